BUILD_PACKAGES += libunistring-dev libglpk-dev
MODULE_LIBS += -lunistring -lglpk
TEST_PACKAGES += locales libxml2-utils
