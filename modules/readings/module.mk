BENCH_PACKAGES += python3-pandas
RUN_PACKAGES += tzdata
TEST_PACKAGES += tzdata
