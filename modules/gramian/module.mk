BENCH_PACKAGES += python3-scipy
MODULE_FLAGS += -fopenmp
MODULE_LIBS += -fopenmp
