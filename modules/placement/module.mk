BUILD_PACKAGES += libglpk-dev
MODULE_LIBS += -lglpk
