/* Writes a file so that a crash or a full disk leaves the old one whole. The static functions return errno or 0. */
#include "internal.h"
#include "report.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_PATH = PETSC_MAX_PATH_LEN, MAX_LINKS = 40 };

static PetscBool is_standard_output(const char path[])
{
  struct stat file, output;
  if (!strcmp(path, "/dev/null") || stat(path, &file) || fstat(STDOUT_FILENO, &output)) return PETSC_FALSE;
  return file.st_dev == output.st_dev && file.st_ino == output.st_ino ? PETSC_TRUE : PETSC_FALSE;
}

/* A device, a pipe or an open descriptor, which a rename would replace instead of writing to it. */
static PetscBool is_stream(const char path[])
{
  struct stat file;
  if (stat(path, &file)) return PETSC_FALSE;
  return !S_ISREG(file.st_mode) || !strncmp(path, "/dev/fd/", 8) || !strcmp(path, "/dev/stderr") ? PETSC_TRUE
                                                                                                 : PETSC_FALSE;
}

static size_t folder_length(const char path[])
{
  const char *slash = strrchr(path, '/');
  return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Unlike realpath(), it also follows a link to a file that does not exist yet. */
static int follow_links(const char path[], char target[MAX_PATH])
{
  if (snprintf(target, MAX_PATH, "%s", path) >= MAX_PATH) return ENAMETOOLONG;
  for (int depth = 0; depth < MAX_LINKS; depth++) {
    char          link[MAX_PATH];
    const ssize_t length = readlink(target, link, sizeof link);
    if (length < 0) return errno == EINVAL || errno == ENOENT ? 0 : errno;
    const size_t kept = link[0] == '/' ? 0 : folder_length(target);
    if (kept + (size_t)length >= MAX_PATH) return ENAMETOOLONG;
    memcpy(target + kept, link, (size_t)length);
    target[kept + (size_t)length] = 0;
  }
  return ELOOP;
}

/* Creates an empty file beside the target, with the permissions that the target has or would get. */
static int create_temporary(const char target[], char temporary[MAX_PATH], int *descriptor)
{
  if (snprintf(temporary, MAX_PATH, "%.*s.svi-XXXXXX", (int)folder_length(target), target) >= MAX_PATH)
    return ENAMETOOLONG;
  *descriptor = mkstemp(temporary);
  if (*descriptor < 0) return errno;
  const mode_t mask = umask(0);
  umask(mask);
  struct stat old;
  (void)fchmod(*descriptor, (stat(target, &old) ? 0666 & ~mask : old.st_mode) & 0777);
  return 0;
}

static int write_all(int descriptor, const char text[])
{
  for (size_t left = strlen(text); left;) {
    const ssize_t written = write(descriptor, text, left);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return errno;
    text += written;
    left -= (size_t)written;
  }
  return 0;
}

static int write_stream(const char text[], const char path[])
{
  const int descriptor = open(path, O_WRONLY | O_APPEND);
  if (descriptor < 0) return errno;
  const int error = write_all(descriptor, text);
  return close(descriptor) && !error ? errno : error;
}

/* A rename lasts only once its folder is synced, which not every file system allows. */
static void sync_folder_of(const char path[])
{
  char folder[MAX_PATH];
  (void)snprintf(folder, sizeof folder, "%.*s.", (int)folder_length(path), path);
  const int descriptor = open(folder, O_RDONLY);
  if (descriptor < 0) return;
  (void)fsync(descriptor);
  (void)close(descriptor);
}

static int write_file(const char text[], const char path[])
{
  (void)fflush(stdout);
  if (is_standard_output(path)) return write_all(STDOUT_FILENO, text);
  if (is_stream(path)) return write_stream(text, path);

  char target[MAX_PATH], temporary[MAX_PATH];
  int  descriptor = -1, error = follow_links(path, target);
  if (!error) error = create_temporary(target, temporary, &descriptor);
  if (error) return error;
  error = write_all(descriptor, text);
  if (!error && fsync(descriptor)) error = errno;
  if (close(descriptor) && !error) error = errno;
  if (!error && rename(temporary, target)) error = errno;
  if (error) unlink(temporary);
  else sync_folder_of(target);
  return error;
}

static int try_writing(const char path[])
{
  struct stat file;
  if (is_standard_output(path)) return 0;
  if (!stat(path, &file) && S_ISDIR(file.st_mode)) return EISDIR;
  if (access(path, W_OK) && errno != ENOENT) return errno;
  if (is_stream(path)) return 0;

  char target[MAX_PATH], temporary[MAX_PATH];
  int  descriptor = -1, error = follow_links(path, target);
  if (!error) error = create_temporary(target, temporary, &descriptor);
  if (error) return error;
  close(descriptor);
  unlink(temporary);
  return 0;
}

PetscErrorCode ReportCheckWritable(const char option[], const char path[])
{
  PetscFunctionBeginUser;
  if (!path) PetscFunctionReturn(PETSC_SUCCESS);
  OptionsOmit(option);
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  int error = rank ? 0 : try_writing(path);
  PetscCallMPI(MPI_Bcast(&error, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  PetscCheck(!error, PETSC_COMM_WORLD, PETSC_ERR_FILE_OPEN, "%s: cannot write %s: %s", option, path, strerror(error));
  if (is_standard_output(path)) PETSC_STDOUT = stderr;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportWriteText(const char text[], const char path[])
{
  PetscFunctionBeginUser;
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  int error = rank ? 0 : write_file(text, path);
  PetscCallMPI(MPI_Bcast(&error, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  PetscCheck(!error, PETSC_COMM_WORLD, PETSC_ERR_FILE_WRITE, "cannot write %s: %s", path, strerror(error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportWrite(const json_t *report, const char path[])
{
  PetscFunctionBeginUser;
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  const size_t flags = JSON_INDENT(1) | JSON_REAL_PRECISION(17);
  const size_t length = rank ? 0 : json_dumpb(report, NULL, 0, flags);
  char        *text;
  PetscCall(PetscCalloc1(length + 2, &text));
  PetscCheck(rank || (length && json_dumpb(report, text, length, flags) == length), PETSC_COMM_SELF, PETSC_ERR_LIB,
             "cannot encode the report for %s", path);
  text[length] = '\n';
  PetscCall(ReportWriteText(text, path));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
