# librsvg (with Cairo) and PROJ are opened on first use, and need no headers. Text is measured as Liberation Sans sets it.
BUILD_PACKAGES += zlib1g-dev librsvg2-2 fonts-liberation proj-bin
RUN_PACKAGES += librsvg2-2 fonts-liberation proj-bin
LIBRARIES += zlib
TEST_PACKAGES += poppler-utils
export LSAN_OPTIONS ?= suppressions=$(CURDIR)/tests/leaks.supp:print_suppressions=0
