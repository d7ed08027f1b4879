# OpenBLAS and LAPACKE are opened on first use (see blas.h), so only their headers are needed here.
BUILD_PACKAGES += libopenblas-dev liblapacke-dev
RUN_PACKAGES += libopenblas0 liblapacke
MODULE_FLAGS += -pthread
MODULE_LIBS += -pthread

BUILD_PACKAGES += libsuitesparse-dev
MODULE_LIBS += -lamd -lldl
