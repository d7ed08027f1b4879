BENCH_PACKAGES += python3-scipy
