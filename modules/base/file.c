#include "base/file.h"

#include "base/limits.h"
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

static dw_status check_size(dw_task *task, const char *path, size_t size) {
    if (size <= DW_LARGEST_FILE) return DW_OK;
    return DW_FAIL_AT(task, path, 0, "the file is larger than the limit of %d GB",
                      DW_LARGEST_FILE / 1000000000);
}

static dw_status read_all(dw_task *task, const char *path, int file, dw_watch_fn *watch, const void *context,
                          dw_buffer *out) {
    struct stat about;
    if (fstat(file, &about) != 0) return dw_file_error(task, path, "read");
    size_t size = S_ISREG(about.st_mode) ? (size_t)about.st_size : 0;
    DW_TRY(check_size(task, path, size));
    if (!dw_buffer_reserve(out, size + 64)) return DW_ENOMEM;
    for (size_t due = DW_LONGEST_PROSE;;) {
        if (!dw_buffer_reserve(out, 32)) return DW_ENOMEM;
        size_t room = out->capacity - out->length - 1;
        ssize_t got = read(file, out->bytes + out->length, room < CHUNK ? room : CHUNK);
        if (got == 0) return DW_OK;
        if (got < 0 && errno != EINTR) return dw_file_error(task, path, "read");
        if (got > 0) out->length += (size_t)got;
        DW_TRY(check_size(task, path, out->length));
        DW_TRY(dw_poll(task, "reading", (int64_t)out->length, (int64_t)size));
        if (!watch || S_ISREG(about.st_mode) || out->length <= due) continue;
        DW_TRY(watch(task, context, out));
        due = due < DW_LARGEST_FILE / 4 ? 2 * due : DW_LARGEST_FILE;
    }
}

dw_status dw_read_file(dw_task *task, const char *path, dw_watch_fn *watch, const void *context,
                       dw_buffer *out) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return dw_file_error(task, path, "read");
    dw_status status = read_all(task, path, file, watch, context, out);
    close(file);
    return status == DW_ENOMEM ? DW_FAIL_AT(task, path, 0, "not enough memory to read the file") : status;
}

void dw_output_discard(dw_output *output) {
    if (output->open) close(output->file);
    if (output->named) unlink(dw_buffer_text(&output->name));
    dw_buffer_free(&output->path);
    dw_buffer_free(&output->target);
    dw_buffer_free(&output->name);
    *output = (dw_output){0};
}

/* Link the open draft under a free name, or create it there. mkstemp would ignore the umask. */
static bool give_name(dw_output *part) {
    char link[40];
    snprintf(link, sizeof link, "/proc/self/fd/%d", part->file);
    errno = EEXIST;
    for (int attempt = 0; attempt < 100 && !part->named && errno == EEXIST; attempt++) {
        part->name.length = part->folder_length;
        dw_put_format(&part->name, ".dowser-%ld-%d.part", (long)getpid(), attempt);
        if (part->name.failed) return false;
        const char *name = dw_buffer_text(&part->name);
        if (part->file >= 0) {
            part->named = linkat(AT_FDCWD, link, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
        } else {
            part->file = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
            part->named = part->file >= 0;
        }
    }
    return part->named;
}

static bool start_draft(dw_output *part, const char *target) {
    const char *slash = strrchr(target, '/');
    part->folder_length = slash ? (size_t)(slash + 1 - target) : 0;
    dw_put_bytes(&part->name, target, part->folder_length);
    dw_put_char(&part->name, '.');
    if (part->name.failed) return false;
    if (access("/proc/self/fd", X_OK) == 0)
        part->file = open(dw_buffer_text(&part->name), O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
    return part->file >= 0 || give_name(part);
}

static dw_status write_error(dw_task *task, dw_output *output) {
    return output->name.failed ? DW_ENOMEM : dw_file_error(task, dw_buffer_text(&output->path), "write");
}

dw_status dw_output_start(dw_task *task, const char *path, dw_output *output) {
    dw_put(&output->path, path);
    DW_TRY(dw_buffer_status(&output->path));
    struct stat about;
    bool exists = stat(path, &about) == 0;
    if (exists && !S_ISREG(about.st_mode)) {
        output->file = open(path, O_WRONLY | O_CLOEXEC);
        output->open = output->direct = output->file >= 0;
        return output->open ? DW_OK : write_error(task, output);
    }
    if (exists && access(path, W_OK) != 0) return write_error(task, output);
    DW_SCRATCH char *resolved = exists ? realpath(path, NULL) : NULL;
    if (exists && !resolved && errno == ENOMEM) return DW_ENOMEM;
    dw_put(&output->target, resolved ? resolved : path);
    DW_TRY(dw_buffer_status(&output->target));
    output->file = -1;
    output->open = start_draft(output, dw_buffer_text(&output->target));
    if (!output->open) return write_error(task, output);
    if (exists) fchmod(output->file, about.st_mode & 0777);
    return DW_OK;
}

dw_status dw_output_put(dw_task *task, dw_output *output, const char *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t put = write(output->file, bytes + done, length - done < CHUNK ? length - done : CHUNK);
        if (put < 0 && errno != EINTR) return write_error(task, output);
        if (put > 0) done += (size_t)put;
        DW_TRY(dw_poll(task, "writing", (int64_t)done, (int64_t)length));
    }
    return DW_OK;
}

dw_status dw_output_finish(dw_task *task, dw_output *output) {
    if (fsync(output->file) != 0 && errno != EINVAL && errno != EROFS) return write_error(task, output);
    if (output->direct) return DW_OK;
    if (!give_name(output) || rename(dw_buffer_text(&output->name), dw_buffer_text(&output->target)) != 0)
        return write_error(task, output);
    output->named = false;
    return DW_OK;
}

dw_status dw_write_file(dw_task *task, const char *path, const char *bytes, size_t length) {
    DW_CLEANUP(dw_output_discard) dw_output output = {0};
    DW_TRY(dw_output_start(task, path, &output));
    DW_TRY(dw_output_put(task, &output, bytes, length));
    return dw_output_finish(task, &output);
}

bool dw_same_file(const char *path, const char *other) {
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}
