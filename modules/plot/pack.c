#include "plot/pack.h"

#include "base/memory.h"
#include "base/number.h"

#include <math.h>
#include <zlib.h>

enum { STEPS = 254 };

dw_coding dw_code_series(const double *values, int32_t count, uint8_t *codes) {
    double low = INFINITY, high = -INFINITY;
    for (int32_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) continue;
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
    }
    dw_coding coding = {0};
    if (low <= high)
        coding = (dw_coding){dw_round_digits(low, 7), dw_round_digits(high / STEPS - low / STEPS, 5)};
    for (int32_t i = 0; i < count; i++) {
        double place = coding.step > 0 ? (values[i] - coding.low) / coding.step : 0;
        codes[i] = isfinite(values[i]) ? (uint8_t)(1.5 + (place < 0 ? 0 : place < STEPS ? place : STEPS)) : 0;
    }
    return coding;
}

static void put_base64(dw_buffer *out, const uint8_t *bytes, size_t length) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < length; at += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++) group = group << 8 | (at + k < length ? bytes[at + k] : 0);
        for (size_t k = 0; k < 4; k++)
            dw_put_bytes(out, at + k <= length ? digits + (group >> (18 - 6 * k) & 63) : "=", 1);
    }
}

dw_status dw_pack_codes(const uint8_t *codes, size_t length, size_t times, dw_buffer *out) {
    uLongf size = compressBound(length);
    DW_SCRATCH uint8_t *changes = dw_alloc(length, 1);
    DW_SCRATCH uint8_t *deflated = dw_alloc(size, 1);
    if (!changes || !deflated) return DW_ENOMEM;
    for (size_t i = 0; i < length; i++) changes[i] = (uint8_t)(codes[i] - (i < times ? 0 : codes[i - times]));
    if (compress2(deflated, &size, changes, length, 4) != Z_OK) return DW_ENOMEM;
    put_base64(out, deflated, size);
    return dw_buffer_status(out);
}
