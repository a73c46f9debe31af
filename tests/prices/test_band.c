/* One asset's fields against several assets, on random prices under headings that say nothing. */
#include "advice.h"

enum { FILES = 40, MOST_ROWS = 60, MOST_COLUMNS = 8, STEPS_A_DAY = 16, STEPS_A_NIGHT = 2 };

typedef struct {
  int    rows, columns;
  double values[MOST_ROWS][MOST_COLUMNS];
  char   text[8000];
} File;

static unsigned short seed[3] = {1, 2, 3};

static double step(double size)
{
  return exp(size * (2 * erand48(seed) - 1));
}

/* Open, high, low, close and volume, from this column on. */
static void make_bars(File *file, int first, double price)
{
  for (int row = 0; row < file->rows; row++) {
    double *bar = file->values[row] + first;
    for (int k = 0; k < STEPS_A_NIGHT; k++) price *= step(0.005);
    bar[0] = bar[1] = bar[2] = price;
    for (int k = 0; k < STEPS_A_DAY; k++) {
      price *= step(0.005);
      bar[1] = fmax(bar[1], price);
      bar[2] = fmin(bar[2], price);
    }
    bar[3] = price;
    if (first + 4 < MOST_COLUMNS) bar[4] = 1e5 * step(0.5);
  }
}

/* The columns are turned by `shift`, and an odd one gives decimal commas and the newest row first. */
static bool parse(File *file, const char header[], int shift, Table *table, Message *error)
{
  FILE *stream = fmemopen(file->text, sizeof file->text, "w");
  (void)fputs(header ? header : "k", stream);
  for (int i = 0; !header && i < file->columns; i++) (void)fprintf(stream, ";k%d", (i + shift) % file->columns);
  for (int k = 0; k < file->rows; k++) {
    const int row = shift % 2 ? file->rows - 1 - k : k;
    (void)fprintf(stream, "\n2020-%02d-%02d", 1 + row / 28, 1 + row % 28);
    for (int i = 0; i < file->columns; i++)
      (void)fprintf(stream, ";%.2f", file->values[row][(i + shift) % file->columns]);
  }
  assert_int_equal(fclose(stream), 0);
  for (char *c = file->text; shift % 2 && (c = strchr(c, '.'));) *c = ',';
  const TableOptions options = {0};
  if (TableParse(file->text, strlen(file->text), &options, table, error)) return true;
  FollowAdvice(file->text, strlen(file->text), &options, error);
  return false;
}

TEST(the_close_is_found_in_any_order_of_columns)
{
  for (int i = 0; i < FILES; i++) {
    File    file = {.rows = MOST_ROWS, .columns = 4 + i % 2};
    Table   table;
    Message error;
    make_bars(&file, 0, 100 * step(2));
    if (!parse(&file, NULL, i / 2, &table, &error)) fail_msg("%s", error.text);
    assert_int_equal(table.assets, 1);
    assert_string_equal(table.names[0], "k3");
    TableFree(&table);
  }
}

/* The rows are too few to show the close, or a further price may be the adjusted close. */
TEST(a_doubtful_close_is_asked_for)
{
  for (int i = 0; i < FILES; i++) {
    File    file = {.rows = i % 2 ? 12 : MOST_ROWS, .columns = i % 2 ? 5 : 6};
    Table   table;
    Message error;
    make_bars(&file, 0, 100 * step(2));
    for (int row = 0; row < file.rows; row++) file.values[row][5] = 0.8 * file.values[row][3];
    assert_false(parse(&file, NULL, i / 2, &table, &error));
    assert_non_null(strstr(error.text, "\"k3\""));
    assert_non_null(strstr(error.text, "-column all"));
  }
}

TEST(a_band_shows_which_row_of_a_header_names_the_fields)
{
  static const char *const headers[] = {";A;;;;B;;;\nk;o;h;l;c;o;h;l;c", ";o;h;l;c;o;h;l;c\nk;A;A;A;A;B;B;B;B"};
  File                     file = {.rows = MOST_ROWS, .columns = 8};
  make_bars(&file, 0, 50);
  make_bars(&file, 4, 20);
  for (size_t i = 0; i < COUNT(headers); i++) {
    Table   table;
    Message error;
    assert_false(parse(&file, headers[i], 0, &table, &error));
    assert_non_null(strstr(error.text, "one of \"o\", \"h\", \"l\", \"c\""));
  }
}

/* A volume swells for days on end, and is a whole number or not. */
TEST(a_close_and_a_volume_are_not_two_assets)
{
  for (int i = 0; i < FILES; i++) {
    File    file = {.rows = MOST_ROWS, .columns = 2};
    Table   table;
    Message error;
    double  price = 100 * step(4), swell = 1;
    for (int row = 0; row < file.rows; row++) {
      swell = pow(swell, 0.8) * step(0.2);
      file.values[row][0] = price *= step(0.03);
      file.values[row][1] = round(1e5 * swell * step(0.4)) / (i % 4 < 2 ? 1 : 100);
    }
    assert_false(parse(&file, NULL, i, &table, &error));
    assert_non_null(strstr(error.text, "\"k0\""));
  }
}

TEST(a_wild_asset_beside_a_calm_one_is_no_volume)
{
  for (int i = 0; i < FILES; i++) {
    File    file = {.rows = MOST_ROWS, .columns = 2, .values = {{100, 30000}}};
    Table   table;
    Message error;
    for (int row = 1; row < file.rows; row++)
      for (int k = 0; k < 2; k++) file.values[row][k] = round(file.values[row - 1][k] * step(k ? 0.15 : 0.02));
    if (!parse(&file, NULL, 0, &table, &error)) fail_msg("%s\n%s", file.text, error.text);
    TableFree(&table);
  }
}

/* They share a market, and start from one value or from nearby ones. */
TEST(assets_are_not_taken_for_fields)
{
  for (int i = 0; i < 5 * FILES; i++) {
    File    file = {.rows = i % 2 ? MOST_ROWS : 3 + i % 31, .columns = 3 + i / 2 % 6};
    Table   table;
    Message error;
    for (int k = 0; k < file.columns; k++) file.values[0][k] = i % 2 ? 100 * step(0.1) : 100;
    for (int row = 1; row < file.rows; row++) {
      const double market = step(0.02);
      for (int k = 0; k < file.columns; k++) file.values[row][k] = file.values[row - 1][k] * market * step(0.02);
    }
    if (!parse(&file, NULL, 0, &table, &error)) fail_msg("%s\n%s", file.text, error.text);
    assert_int_equal(table.assets, file.columns);
    TableFree(&table);
  }
}

TEST(classes_of_one_fund_among_other_assets_are_assets)
{
  File    file = {.rows = MOST_ROWS, .columns = 7, .values = {{25, 25.2, 25.4, 25.6, 40, 60, 90}}};
  Table   table;
  Message error;
  for (int row = 1; row < file.rows; row++) {
    const double fund = step(0.02);
    for (int k = 0; k < file.columns; k++) file.values[row][k] = file.values[row - 1][k] * (k < 4 ? fund : step(0.02));
  }
  if (!parse(&file, NULL, 0, &table, &error)) fail_msg("%s", error.text);
  assert_int_equal(table.assets, 7);
  TableFree(&table);
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(the_close_is_found_in_any_order_of_columns),
                                     cmocka_unit_test(a_doubtful_close_is_asked_for),
                                     cmocka_unit_test(a_band_shows_which_row_of_a_header_names_the_fields),
                                     cmocka_unit_test(a_close_and_a_volume_are_not_two_assets),
                                     cmocka_unit_test(a_wild_asset_beside_a_calm_one_is_no_volume),
                                     cmocka_unit_test(assets_are_not_taken_for_fields),
                                     cmocka_unit_test(classes_of_one_fund_among_other_assets_are_assets)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
