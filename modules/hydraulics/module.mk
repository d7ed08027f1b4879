BUILD_PACKAGES += libsuitesparse-dev
BENCH_PACKAGES += nodejs npm
MODULE_LIBS += -lamd -lldl
