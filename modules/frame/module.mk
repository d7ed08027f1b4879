BENCH_PACKAGES += python3-pandas
