# ARPACK is opened on first use, after OpenBLAS (see lanczos.c). The hydraulics module links AMD and LDL.
BUILD_PACKAGES += libarpack2-dev libsuitesparse-dev
BENCH_PACKAGES += python3-scipy
RUN_PACKAGES += libarpack2
