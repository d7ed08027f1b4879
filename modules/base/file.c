#include "base/file.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 8 << 20 };

dw_status dw_file_error(dw_task *task, const char *path, const char *verb) {
    int cause = errno;
    if (cause == EINTR) DW_TRY(dw_poll(task, verb, 0, 0));
    return DW_FAIL_AT(task, path, 0, "cannot %s: %s", verb, strerror(cause));
}

static dw_status read_all(dw_task *task, const char *path, int file, dw_buffer *out) {
    struct stat about;
    if (fstat(file, &about) != 0) return dw_file_error(task, path, "read");
    size_t size = S_ISREG(about.st_mode) ? (size_t)about.st_size : 0;
    if (!dw_buffer_reserve(out, size + 64)) return DW_ENOMEM;
    for (;;) {
        if (!dw_buffer_reserve(out, 32)) return DW_ENOMEM;
        size_t room = out->capacity - out->length - 1;
        ssize_t got = read(file, out->bytes + out->length, room < CHUNK ? room : CHUNK);
        if (got == 0) return DW_OK;
        if (got < 0 && errno != EINTR) return dw_file_error(task, path, "read");
        if (got > 0) out->length += (size_t)got;
        DW_TRY(dw_poll(task, "reading", (int64_t)out->length, (int64_t)size));
    }
}

dw_status dw_read_file(dw_task *task, const char *path, dw_buffer *out) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return dw_file_error(task, path, "read");
    dw_status status = read_all(task, path, file, out);
    close(file);
    return status;
}

/* Takes `file` over, and closes it. */
static dw_status write_all(dw_task *task, const char *path, int file, const char *bytes, size_t length) {
    dw_status status = DW_OK;
    for (size_t done = 0; done < length && status == DW_OK;) {
        ssize_t put = write(file, bytes + done, length - done < CHUNK ? length - done : CHUNK);
        if (put > 0) done += (size_t)put;
        status = put < 0 && errno != EINTR ? dw_file_error(task, path, "write")
                                           : dw_poll(task, "writing", (int64_t)done, (int64_t)length);
    }
    if (status == DW_OK && fsync(file) != 0 && errno != EINVAL && errno != EROFS)
        status = dw_file_error(task, path, "write");
    if (close(file) != 0 && status == DW_OK) status = dw_file_error(task, path, "write");
    return status;
}

/* mkstemp would ignore the umask. */
static int create_beside(const char *target, dw_buffer *name) {
    const char *slash = strrchr(target, '/');
    int file = -1;
    errno = EEXIST;
    for (int attempt = 0; attempt < 100 && file < 0 && errno == EEXIST; attempt++) {
        name->length = 0;
        dw_put_bytes(name, target, slash ? (size_t)(slash + 1 - target) : 0);
        dw_put_format(name, ".dowser-%ld-%d.part", (long)getpid(), attempt);
        if (name->failed) return -1;
        file = open(dw_buffer_text(name), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    }
    return file;
}

dw_status dw_write_file(dw_task *task, const char *path, const char *bytes, size_t length) {
    struct stat about;
    bool exists = stat(path, &about) == 0;
    if (exists && !S_ISREG(about.st_mode)) {
        int device = open(path, O_WRONLY | O_CLOEXEC);
        return device < 0 ? dw_file_error(task, path, "write") : write_all(task, path, device, bytes, length);
    }
    if (exists && access(path, W_OK) != 0) return dw_file_error(task, path, "write");
    DW_SCRATCH char *resolved = exists ? realpath(path, NULL) : NULL;
    const char *target = resolved ? resolved : path;
    DW_CLEANUP(dw_buffer_free) dw_buffer part = {0};
    int file = create_beside(target, &part);
    if (file < 0) return part.failed ? DW_ENOMEM : dw_file_error(task, path, "write");
    if (exists) fchmod(file, about.st_mode & 0777);
    dw_status status = write_all(task, path, file, bytes, length);
    if (status == DW_OK && rename(dw_buffer_text(&part), target) != 0)
        status = dw_file_error(task, path, "write");
    if (status != DW_OK) unlink(dw_buffer_text(&part));
    return status;
}

bool dw_same_file(const char *path, const char *other) {
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}
