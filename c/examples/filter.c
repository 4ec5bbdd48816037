// Compresses standard input to standard output, or with -d decompresses it. It holds both in memory.

#include <hufz.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// A few bytes of stream can claim any length.
#define MAX_DATA_BYTES (UINT64_C(8) << 30)

static void fail(const char *message) {
    fprintf(stderr, "filter: %s\n", message);
    exit(EXIT_FAILURE);
}

static void check(hufz_status status) {
    if (status != HUFZ_OK) fail(hufz_status_message(status));
}

static char *resized(char *buffer, size_t capacity) {
    buffer = (char *)realloc(buffer, capacity ? capacity : 1);
    if (!buffer) fail("out of memory");
    return buffer;
}

static char *read_all(size_t *length) {
    char *buffer = NULL;
    size_t capacity = 0;
    for (*length = 0; *length == capacity;) {
        capacity = 2 * capacity + 65536;
        buffer = resized(buffer, capacity);
        *length += fread(buffer + *length, 1, capacity - *length, stdin);
    }
    if (ferror(stdin)) fail("cannot read the input");
    return buffer;
}

int main(int argc, char **argv) {
    int is_decompressing = argc == 2 && strcmp(argv[1], "-d") == 0;
    if (argc > 1 && !is_decompressing) fail("usage: filter [-d] <INPUT >OUTPUT");

    size_t input_len, output_len;
    char *input = read_all(&input_len), *output;
    if (is_decompressing) {
        uint64_t claimed;
        check(hufz_decompressed_len(&claimed, input, input_len));
        if (claimed > MAX_DATA_BYTES || claimed != (size_t)claimed) fail("the data is too long");
        output = resized(NULL, (size_t)claimed);
        check(hufz_decompress(output, (size_t)claimed, &output_len, input, input_len));
    } else {
        size_t capacity = hufz_compress_bound(input_len);
        output = resized(NULL, capacity);
        check(hufz_compress(output, capacity, &output_len, input, input_len, 0));
    }
    if (fwrite(output, 1, output_len, stdout) != output_len || fflush(stdout) != 0) {
        fail("cannot write the output");
    }
    free(input);
    free(output);
    return EXIT_SUCCESS;
}
