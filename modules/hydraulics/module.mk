BUILD_PACKAGES += libsuitesparse-dev
MODULE_LIBS += -lamd -lldl

# Other builds of Node.js bring their own npm, and conflict with Debian's.
BENCH_PACKAGES += $(if $(shell command -v npm),,nodejs npm)
