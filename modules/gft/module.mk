# ARPACK is opened on first use, after OpenBLAS (see lanczos.c).
BUILD_PACKAGES += libarpack2-dev
BENCH_PACKAGES += python3-scipy
RUN_PACKAGES += libarpack2
