# Other builds of Node.js bring their own npm, and conflict with Debian's.
BENCH_PACKAGES += $(if $(shell command -v npm),,nodejs npm)
