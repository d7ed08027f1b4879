BUILD_PACKAGES += libcmark-dev libmd-dev lua-cjson
LIBRARIES += libcmark libmd
RUN_PACKAGES += lua-cjson
