// Calls the filter as HDF5 does, so that valgrind can check who allocates and frees each chunk.

#include "check.h"
#include <hufz.h>
#include <limits.h>
#include <string.h>

#define CHUNK_BYTES 40000
#define H5Z_FLAG_REVERSE 0x100

typedef struct {
    int version, id;
    unsigned encoder_present, decoder_present;
    const char *name;
    void *can_apply, *set_local;
    size_t (*filter)(unsigned flags, size_t count, const unsigned *values, size_t length,
                     size_t *capacity, void **buffer);
} H5Z_class2_t;

int H5PLget_plugin_type(void);
const H5Z_class2_t *H5PLget_plugin_info(void);

typedef struct {
    void *buffer;
    size_t capacity, length;
} Chunk;

// Returns whether the filter succeeded. If not, it must have changed nothing.
static int apply(Chunk *chunk, unsigned flags, size_t count, const unsigned *values) {
    Chunk before = *chunk;
    size_t length = H5PLget_plugin_info()->filter(flags, count, values, chunk->length,
                                                  &chunk->capacity, &chunk->buffer);
    if (length == 0) {
        CHECK(chunk->buffer == before.buffer && chunk->capacity == before.capacity);
        return 0;
    }
    CHECK(length <= chunk->capacity);
    memset((char *)chunk->buffer + length, 0, chunk->capacity - length);
    chunk->length = length;
    return 1;
}

static Chunk new_chunk(void) {
    return (Chunk){new_prices(CHUNK_BYTES / sizeof(double)), CHUNK_BYTES, CHUNK_BYTES};
}

static void test_round_trip(void) {
    const unsigned values[] = {9, 8, 3, 12345};
    for (size_t count = 0; count <= 3; count++) {
        Chunk chunk = new_chunk(), model = new_chunk();
        CHECK(apply(&chunk, 0, count, count ? values : NULL) && chunk.length < CHUNK_BYTES / 5);
        // A later release may write more values.
        CHECK(apply(&chunk, H5Z_FLAG_REVERSE, 4, values) && chunk.length == CHUNK_BYTES);
        CHECK(memcmp(chunk.buffer, model.buffer, CHUNK_BYTES) == 0);
        free(chunk.buffer);
        free(model.buffer);
    }
}

static void test_the_third_value_can_forbid_copies(void) {
    const unsigned values[] = {0, 0, 3};
    // The last round leaves the value out again, which the thread's context must not remember.
    const size_t counts[] = {0, 3, 2};
    for (size_t round = 0; round < 3; round++) {
        Chunk chunk = {new_repeated_lines(CHUNK_BYTES), CHUNK_BYTES, CHUNK_BYTES};
        CHECK(apply(&chunk, 0, counts[round], values));
        CHECK(has_copies(chunk.buffer) == (counts[round] < 3));
        CHECK(counts[round] == 3 || chunk.length < CHUNK_BYTES / 8);
        free(chunk.buffer);
    }
}

static void test_failures(void) {
    Chunk chunk = new_chunk();
    CHECK(!apply(&chunk, 0, 1, (const unsigned[]){10}));
    CHECK(!apply(&chunk, 0, 2, (const unsigned[]){0, UINT_MAX}));
    CHECK(!apply(&chunk, 0, 3, (const unsigned[]){0, 0, 5}));
    CHECK(!apply(&chunk, 0, 4, (const unsigned[]){0, 0, 0, 0}));
    CHECK(!apply(&chunk, H5Z_FLAG_REVERSE, 0, NULL));
    CHECK(apply(&chunk, 0, 0, NULL));
    ((char *)chunk.buffer)[chunk.length / 2] ^= 1;
    CHECK(!apply(&chunk, H5Z_FLAG_REVERSE, 0, NULL));
    CHECK(hufz_compress(chunk.buffer, chunk.capacity, &chunk.length, NULL, 0, 0) == HUFZ_OK);
    CHECK(!apply(&chunk, H5Z_FLAG_REVERSE, 0, NULL));
    free(chunk.buffer);
}

int main(void) {
    CHECK(H5PLget_plugin_type() == 0 && H5PLget_plugin_info()->id == 51290);
    test_round_trip();
    test_the_third_value_can_forbid_copies();
    test_failures();
    // HDF5 writes the last chunks of a file that was left open from such a handler.
    CHECK(atexit(test_round_trip) == 0);
    return EXIT_SUCCESS;
}
