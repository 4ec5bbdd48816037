// Every name in hufz.h, used as a program would. Later releases must pass this unchanged.
// Buffers come from malloc at their exact length, so that valgrind sees any step outside them.

#include "check.h"
#include <hufz.h>
#include <limits.h>
#include <pthread.h>
#include <string.h>

#define SHORT_BYTES 40000
// Over two blocks, so that threads have work.
#define LONG_BYTES 2200000

static double *prices;

typedef struct {
    unsigned char *bytes;
    size_t len;
} Frame;

// Compresses the first `length` bytes of the prices, and checks that they come back.
static Frame round_trip(hufz_context *context, size_t length) {
    size_t capacity = hufz_compress_bound(length), restored_len;
    Frame frame = {malloc(capacity), 0};
    void *restored = malloc(length);
    CHECK(hufz_context_compress(context, frame.bytes, capacity, &frame.len, prices, length) == 0);
    frame.bytes = realloc(frame.bytes, frame.len);
    CHECK(hufz_context_decompress(context, restored, length, &restored_len, frame.bytes,
                                  frame.len) == HUFZ_OK);
    CHECK(restored_len == length && memcmp(restored, prices, length) == 0);
    free(restored);
    return frame;
}

static Frame frame_with(hufz_parameter parameter, int value, size_t length) {
    hufz_context *context = hufz_context_new();
    CHECK(hufz_context_set(context, parameter, value) == HUFZ_OK);
    Frame frame = round_trip(context, length);
    hufz_context_free(context);
    return frame;
}

// Compares `frame` with `model`, and frees it.
static int is_same(Frame frame, Frame model) {
    int is_equal = frame.len == model.len && memcmp(frame.bytes, model.bytes, model.len) == 0;
    free(frame.bytes);
    return is_equal;
}

static void test_numbers_never_change(void) {
    CHECK(HUFZ_OK == 0 && HUFZ_ERROR_ARGUMENT == 1 && HUFZ_ERROR_OUTPUT_TOO_SMALL == 2);
    CHECK(HUFZ_ERROR_TRUNCATED == 3 && HUFZ_ERROR_FOREIGN == 4 && HUFZ_ERROR_UNSUPPORTED == 5);
    CHECK(HUFZ_ERROR_DAMAGED == 6 && HUFZ_ERROR_INTERNAL == 7);
    CHECK(HUFZ_LEVEL == 1 && HUFZ_ITEM_SIZE == 2 && HUFZ_RECORD_SIZE == 3);
    CHECK(HUFZ_EDITION == 4 && HUFZ_THREADS == 5);
}

static void test_version(void) {
    unsigned major, minor, patch;
    CHECK(sscanf(hufz_version_string(), "%u.%u.%u", &major, &minor, &patch) == 3);
    CHECK(hufz_version_number() == 10000 * major + 100 * minor + patch);
    CHECK(hufz_version_number() == HUFZ_VERSION_NUMBER);
}

static void test_each_status_has_its_own_message(void) {
    for (hufz_status status = HUFZ_OK; status <= HUFZ_ERROR_INTERNAL; status++) {
        for (hufz_status other = -1; other < status; other++) {
            CHECK(strcmp(hufz_status_message(status), hufz_status_message(other)) != 0);
        }
    }
    CHECK(strcmp(hufz_status_message(INT_MAX), "unknown status") == 0);
}

static void test_one_call_gives_what_a_context_does(void) {
    for (int level = 0; level <= 9; level++) {
        size_t capacity = hufz_compress_bound(SHORT_BYTES);
        Frame frame = {malloc(capacity), 0};
        CHECK(hufz_compress(frame.bytes, capacity, &frame.len, prices, SHORT_BYTES, level) == 0);
        CHECK(is_same(frame_with(HUFZ_LEVEL, level, SHORT_BYTES), frame));
        free(frame.bytes);
    }
}

static void test_nothing_and_noise_fit_the_bound(void) {
    unsigned char noise[5000], restored[sizeof noise];
    uint64_t state = 7, claimed = 1;
    for (size_t index = 0; index < sizeof noise; index++) noise[index] = next_random(&state) & 255;
    for (size_t length = 0; length <= sizeof noise; length += sizeof noise) {
        size_t capacity = hufz_compress_bound(length), frame_len, restored_len = 1;
        void *frame = malloc(capacity);
        CHECK(hufz_compress(frame, capacity, &frame_len, length ? noise : NULL, length, 0) == 0);
        CHECK(hufz_decompressed_len(&claimed, frame, frame_len) == HUFZ_OK && claimed == length);
        CHECK(hufz_decompress(length ? restored : NULL, length, &restored_len, frame, frame_len) == 0);
        CHECK(restored_len == length && memcmp(restored, noise, length) == 0);
        free(frame);
    }
    CHECK(hufz_compress_bound(SIZE_MAX) == SIZE_MAX);
}

static void test_parameters_reach_the_encoder(Frame usual) {
    // None of these can store prices as whole cents.
    const int worse[][2] = {
        {HUFZ_LEVEL, 1}, {HUFZ_RECORD_SIZE, 3}, {HUFZ_EDITION, 1}, {HUFZ_EDITION, 2}};
    hufz_context *context = hufz_context_new();
    for (size_t index = 0; index < sizeof worse / sizeof *worse; index++) {
        CHECK(hufz_context_set(context, worse[index][0], worse[index][1]) == HUFZ_OK);
        Frame frame = round_trip(context, SHORT_BYTES);
        CHECK(frame.len > 2 * usual.len);
        free(frame.bytes);
        CHECK(hufz_context_set(context, worse[index][0], 0) == HUFZ_OK);
        CHECK(is_same(round_trip(context, SHORT_BYTES), usual));
    }
    hufz_context_free(context);

    // A wrong item size is only a hint.
    const int harmless[][2] = {
        {HUFZ_ITEM_SIZE, 3}, {HUFZ_ITEM_SIZE, INT_MAX}, {HUFZ_RECORD_SIZE, 8}, {HUFZ_EDITION, 3}};
    for (size_t index = 0; index < sizeof harmless / sizeof *harmless; index++) {
        Frame frame = frame_with(harmless[index][0], harmless[index][1], SHORT_BYTES);
        CHECK(frame.len < 2 * usual.len);
        free(frame.bytes);
    }
    free(frame_with(HUFZ_RECORD_SIZE, INT_MAX, SHORT_BYTES).bytes);
}

static void test_only_the_fourth_edition_copies_and_it_is_the_default(void) {
    char *text = new_repeated_lines(SHORT_BYTES), *restored = malloc(SHORT_BYTES);
    size_t capacity = hufz_compress_bound(SHORT_BYTES), frame_len, restored_len;
    unsigned char *frame = malloc(capacity);
    CHECK(hufz_compress(frame, capacity, &frame_len, text, SHORT_BYTES, 0) == HUFZ_OK);
    CHECK(has_copies(frame) && frame_len < SHORT_BYTES / 8);

    hufz_context *context = hufz_context_new();
    for (int edition = 0; edition <= 4; edition++) {
        CHECK(hufz_context_set(context, HUFZ_EDITION, edition) == HUFZ_OK);
        CHECK(hufz_context_compress(context, frame, capacity, &frame_len, text, SHORT_BYTES) == 0);
        CHECK(has_copies(frame) == (edition == 0 || edition == 4));
        CHECK(hufz_decompress(restored, SHORT_BYTES, &restored_len, frame, frame_len) == HUFZ_OK);
        CHECK(restored_len == SHORT_BYTES && memcmp(restored, text, SHORT_BYTES) == 0);
    }
    hufz_context_free(context);
    free(frame);
    free(restored);
    free(text);
}

static void test_a_bad_parameter_changes_nothing(Frame usual) {
    const int bad[][2] = {{HUFZ_LEVEL, 10},       {HUFZ_LEVEL, -1},     {HUFZ_ITEM_SIZE, -1},
                          {HUFZ_RECORD_SIZE, -1}, {HUFZ_EDITION, 1000}, {HUFZ_THREADS, -1},
                          {0, 1},                 {1000, 1}};
    hufz_context *context = hufz_context_new();
    for (size_t index = 0; index < sizeof bad / sizeof *bad; index++) {
        CHECK(hufz_context_set(context, bad[index][0], bad[index][1]) == HUFZ_ERROR_ARGUMENT);
    }
    CHECK(is_same(round_trip(context, SHORT_BYTES), usual));
    hufz_context_free(context);
}

static void test_bad_arguments(Frame usual) {
    const hufz_status refused = HUFZ_ERROR_ARGUMENT;
    char room[200] = {0};
    size_t len = 1;
    uint64_t claimed = 1;
    CHECK(hufz_compress(room, 200, &len, prices, 8, 10) == refused && len == 0);
    CHECK(hufz_compress(NULL, 200, &len, prices, 8, 0) == refused);
    CHECK(hufz_compress(room, 200, NULL, prices, 8, 0) == refused);
    CHECK(hufz_compress(room, 200, &len, NULL, 8, 0) == refused);
    CHECK(hufz_compress(room, 200, &len, prices, SIZE_MAX, 0) == refused);
    CHECK(hufz_compress(room, SIZE_MAX, &len, prices, 8, 0) == refused);
    CHECK(hufz_compress(room, 101, &len, room + 100, 8, 0) == refused);
    CHECK(hufz_compress(room, 100, &len, room + 100, 8, 0) == HUFZ_OK);
    CHECK(hufz_decompress(room + 1, 100, &len, room, len) == refused);
    CHECK(hufz_decompress(NULL, 200, &len, usual.bytes, usual.len) == refused);
    CHECK(hufz_decompress(room, 200, NULL, usual.bytes, usual.len) == refused);
    CHECK(hufz_decompress(room, 200, &len, NULL, usual.len) == refused);
    CHECK(hufz_decompressed_len(NULL, usual.bytes, usual.len) == refused);
    CHECK(hufz_decompressed_len(&claimed, NULL, usual.len) == refused && claimed == 0);
    CHECK(hufz_context_set(NULL, HUFZ_LEVEL, 1) == refused);
    CHECK(hufz_context_compress(NULL, room, 200, &len, prices, 8) == refused);
    CHECK(hufz_context_decompress(NULL, room, 200, &len, usual.bytes, usual.len) == refused);
    hufz_context_free(NULL);
}

static hufz_status decompress_into(hufz_context *context, size_t capacity, Frame frame) {
    void *room = malloc(capacity);
    size_t len = 1;
    hufz_status status = hufz_context_decompress(context, room, capacity, &len, frame.bytes, frame.len);
    CHECK(status == HUFZ_OK || len == 0);
    free(room);
    return status;
}

static void test_faults_leave_the_context_fit(Frame usual) {
    hufz_context *context = hufz_context_new();
    size_t len = 1;
    uint64_t claimed;
    void *room = malloc(usual.len - 1);
    CHECK(hufz_context_compress(context, room, usual.len - 1, &len, prices, SHORT_BYTES) ==
          HUFZ_ERROR_OUTPUT_TOO_SMALL);
    CHECK(len == 0);
    free(room);
    CHECK(decompress_into(context, SHORT_BYTES - 1, usual) == HUFZ_ERROR_OUTPUT_TOO_SMALL);

    for (size_t length = 0; length < usual.len; length += length < 30 ? 1 : 197) {
        Frame cut = {usual.bytes, length};
        CHECK(decompress_into(context, SHORT_BYTES, cut) == HUFZ_ERROR_TRUNCATED);
        CHECK(hufz_decompressed_len(&claimed, cut.bytes, cut.len) == HUFZ_ERROR_TRUNCATED);
    }
    const struct {
        size_t offset;
        hufz_status status;
    } faults[] = {{0, HUFZ_ERROR_FOREIGN},
                  {4, HUFZ_ERROR_UNSUPPORTED},
                  {usual.len / 2, HUFZ_ERROR_DAMAGED},
                  {usual.len - 1, HUFZ_ERROR_DAMAGED}};
    for (size_t index = 0; index < sizeof faults / sizeof *faults; index++) {
        usual.bytes[faults[index].offset] ^= 0x40;
        CHECK(decompress_into(context, SHORT_BYTES, usual) == faults[index].status);
        usual.bytes[faults[index].offset] ^= 0x40;
    }
    CHECK(is_same(round_trip(context, SHORT_BYTES), usual));
    hufz_context_free(context);
}

static void test_threads_do_not_change_the_output(void) {
    Frame alone = frame_with(HUFZ_THREADS, 1, LONG_BYTES);
    CHECK(is_same(frame_with(HUFZ_THREADS, 0, LONG_BYTES), alone));
    CHECK(is_same(frame_with(HUFZ_THREADS, INT_MAX, LONG_BYTES), alone));
    free(alone.bytes);
}

static void *compress_on_thread(void *usual) {
    CHECK(is_same(frame_with(HUFZ_LEVEL, 0, SHORT_BYTES), *(Frame *)usual));
    return NULL;
}

static void test_contexts_run_side_by_side_on_small_stacks(Frame usual) {
    pthread_t threads[3];
    pthread_attr_t small;
    CHECK(pthread_attr_init(&small) == 0);
    // Some systems allow no less than the second.
    CHECK(pthread_attr_setstacksize(&small, 64 << 10) == 0 ||
          pthread_attr_setstacksize(&small, 128 << 10) == 0);
    for (int index = 0; index < 3; index++) {
        CHECK(pthread_create(&threads[index], &small, compress_on_thread, &usual) == 0);
    }
    for (int index = 0; index < 3; index++) CHECK(pthread_join(threads[index], NULL) == 0);
    CHECK(pthread_attr_destroy(&small) == 0);
}

int main(void) {
    prices = new_prices(LONG_BYTES / sizeof *prices);
    Frame usual = frame_with(HUFZ_LEVEL, 0, SHORT_BYTES);
    CHECK(usual.len < SHORT_BYTES / 5);
    test_numbers_never_change();
    test_version();
    test_each_status_has_its_own_message();
    test_one_call_gives_what_a_context_does();
    test_nothing_and_noise_fit_the_bound();
    test_parameters_reach_the_encoder(usual);
    test_only_the_fourth_edition_copies_and_it_is_the_default();
    test_a_bad_parameter_changes_nothing(usual);
    test_bad_arguments(usual);
    test_faults_leave_the_context_fit(usual);
    test_threads_do_not_change_the_output();
    test_contexts_run_side_by_side_on_small_stacks(usual);
    free(usual.bytes);
    free(prices);
    return EXIT_SUCCESS;
}
