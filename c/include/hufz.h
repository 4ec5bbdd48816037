// hufz: a very fast lossless compressor for text, archives and numbers. For C99 and C++.
//
// A frame is what one call to compress makes, and a stream is one or more frames, joined.
//
// Pointers. A buffer must have the length that is given, and may be NULL only if that is 0. `src` and
// `dst` must not overlap, and nothing else may change them during the call. A call may write to all
// of `dst`. After an error the reported length is 0, and what `dst` holds is unspecified.
//
// Threads. Any calls may run at the same time, unless they use the same context.
//
// Memory. The library allocates working memory that does not grow with the input beyond some tens of
// MiB for each thread. If such an allocation fails, it prints a message and aborts the process.

#ifndef HUFZ_H
#define HUFZ_H

// Generated from c/src by cbindgen. Do not edit.

#include <stddef.h>
#include <stdint.h>

// The version of this header, as 10000 * major + 100 * minor + patch.
#define HUFZ_VERSION_NUMBER 10300

// Parameters and working memory, for any number of calls in either direction. Only one call at a
// time may use it, on any thread. An error leaves it fit for the next call.
typedef struct hufz_context hufz_context;

// HUFZ_OK, or one of the HUFZ_ERROR_ codes. A later release may add more.
typedef int hufz_status;

// What hufz_context_set sets: HUFZ_LEVEL, HUFZ_ITEM_SIZE and so on. No value is negative.
typedef int hufz_parameter;

// The parameter for the effort: 1 (fastest) to 9 (smallest), or 0 for the default.
#define HUFZ_LEVEL 1

// The bytes in one item of an array, as a hint. It is tried beside the sizes that are found in the
// data. 0, the default, gives no hint.
#define HUFZ_ITEM_SIZE 2

// The bytes in one number or record, in place of a search. With 0, the default, it is found.
#define HUFZ_RECORD_SIZE 3

// The edition of the format to write: 1 to 4, or 0, the default, for the newest.
#define HUFZ_EDITION 4

// The most threads to use, the calling one included, or 0 for one for each core. The default is 1.
// They end before the call returns, and do not change the output.
#define HUFZ_THREADS 5

// The status of a call that has succeeded.
#define HUFZ_OK 0

// A pointer is NULL, the buffers overlap, or a parameter or its value is not valid.
#define HUFZ_ERROR_ARGUMENT 1

// The output does not fit in `dst_capacity` bytes.
#define HUFZ_ERROR_OUTPUT_TOO_SMALL 2

// The input is empty, or ends inside a frame.
#define HUFZ_ERROR_TRUNCATED 3

// The input is not a hufz stream.
#define HUFZ_ERROR_FOREIGN 4

// The stream has a version, an algorithm or a kind of block that this release does not know.
#define HUFZ_ERROR_UNSUPPORTED 5

// The stream fails a CRC, or breaks another rule of the format.
#define HUFZ_ERROR_DAMAGED 6

// hufz has a bug, or a buffer was changed during the call.
#define HUFZ_ERROR_INTERNAL 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library that is running, in the form of HUFZ_VERSION_NUMBER.
unsigned int hufz_version_number(void);

// The same as a static string: major.minor.patch.
const char *hufz_version_string(void);

// A static string that describes a status. It is never NULL, even for an unknown status.
const char *hufz_status_message(hufz_status status);

// A capacity that is enough to compress any `src_len` bytes, with any parameters.
// It is SIZE_MAX if that is more than a size_t holds.
size_t hufz_compress_bound(size_t src_len);

// Compresses `src` into one frame at the start of `dst`, and sets `*dst_len` to its length.
// `level` is as for HUFZ_LEVEL.
hufz_status hufz_compress(void *dst,
                          size_t dst_capacity,
                          size_t *dst_len,
                          const void *src,
                          size_t src_len,
                          int level);

// Sets `*len` to the length of the data in the stream `src`. It reads only headers and verifies no
// block, so for input that you do not trust, compare `*len` with a limit before you allocate.
hufz_status hufz_decompressed_len(uint64_t *len, const void *src, size_t src_len);

// Decompresses and verifies the stream `src` into the start of `dst`, and sets `*dst_len` to the
// length of the data. Zeros may follow a frame, but nothing else except another frame.
hufz_status hufz_decompress(void *dst,
                            size_t dst_capacity,
                            size_t *dst_len,
                            const void *src,
                            size_t src_len);

// Makes a context with the default parameters, or returns NULL if memory has run out.
hufz_context *hufz_context_new(void);

// Frees a context and its working memory. NULL is allowed, and does nothing.
void hufz_context_free(hufz_context *context);

// Sets a parameter for all later calls with this context. If the parameter is unknown or the value
// is out of range, it returns HUFZ_ERROR_ARGUMENT and changes nothing.
hufz_status hufz_context_set(hufz_context *context, hufz_parameter parameter, int value);

// Like hufz_compress, with the context's parameters and working memory.
hufz_status hufz_context_compress(hufz_context *context,
                                  void *dst,
                                  size_t dst_capacity,
                                  size_t *dst_len,
                                  const void *src,
                                  size_t src_len);

// Like hufz_decompress, with the context's threads and working memory.
hufz_status hufz_context_decompress(hufz_context *context,
                                    void *dst,
                                    size_t dst_capacity,
                                    size_t *dst_len,
                                    const void *src,
                                    size_t src_len);

#ifdef __cplusplus
} // extern "C"
#endif // __cplusplus

#endif /* HUFZ_H */
