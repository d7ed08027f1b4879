# libzip is opened on first use (see archive.c).
BUILD_PACKAGES += zlib1g-dev libzip-dev
RUN_PACKAGES += libzip4
LIBRARIES += zlib
