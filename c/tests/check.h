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
