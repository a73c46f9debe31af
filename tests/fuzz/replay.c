/* Stands in for libFuzzer: gives the harness each file on the command line. */
#include "fuzz.h"
#include <sys/stat.h>

int main(int argc, char **argv)
{
  EXPECT(argc > 1);
  for (int i = 1; i < argc; i++) {
    struct stat status;
    FILE       *file = fopen(argv[i], "rb");
    EXPECT(file && !fstat(fileno(file), &status));
    const size_t size = (size_t)status.st_size;
    uint8_t     *data = malloc(size ? size : 1);
    EXPECT(data && fread(data, 1, size, file) == size && !fclose(file));
    (void)fprintf(stderr, "%s\n", argv[i]);
    LLVMFuzzerTestOneInput(data, size);
    free(data);
  }
  return 0;
}
