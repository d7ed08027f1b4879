BUILD_PACKAGES += libunistring-dev
MODULE_LIBS += -lunistring
TEST_PACKAGES += locales libxml2-utils
