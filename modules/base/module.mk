BUILD_PACKAGES += libunistring-dev libglpk-dev
MODULE_FLAGS += -fopenmp
MODULE_LIBS += -lunistring -lglpk -fopenmp
TEST_PACKAGES += locales libxml2-utils
