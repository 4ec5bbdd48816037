// What the tests in C share.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                            \
    do {                                                                            \
        if (!(condition)) {                                                         \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
            _Exit(EXIT_FAILURE);                                                    \
        }                                                                           \
    } while (0)

static inline uint32_t next_random(uint64_t *state) {
    *state = *state * UINT64_C(6364136223846793005) + 1;
    return (uint32_t)(*state >> 32);
}

// Prices that wander by a few cents. The caller frees them.
static inline double *new_prices(size_t count) {
    double *prices = malloc(count * sizeof *prices);
    uint64_t state = 1;
    int cents = 100000;
    CHECK(prices);
    for (size_t index = 0; index < count; index++) {
        cents += (int)(next_random(&state) % 41) - 20;
        prices[index] = cents / 100.0;
    }
    return prices;
}

// Lines of letters, each one of a few, in no order. The caller frees them.
static inline char *new_repeated_lines(size_t length) {
    char *text = malloc(length);
    uint64_t order = 1;
    CHECK(text);
    for (size_t index = 0; index < length;) {
        uint64_t line = next_random(&order) % 20;
        size_t end = index + 60 + line;
        for (; index < end && index < length; index++) {
            text[index] = (char)('a' + next_random(&line) % 26);
        }
    }
    return text;
}

// Whether a frame has a block of copies, by sections 2 and 3 of the specification.
static inline int has_copies(const unsigned char *frame) {
    const unsigned char *block = frame + 6;
    while (*block != 255 && *block != 14) block += 11 + (block[4] | block[5] << 8 | block[6] << 16);
    return *block == 14;
}
