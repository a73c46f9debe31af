#include "constraints_file.h"
#include "prices/cells.h"
#include "prices/decode.h"
#include "prices/files.h"
#include "prices/find.h"
#include "prices/headings.h"
#include <ctype.h>
#include <strings.h>

enum { DROPPED = -1, UNKNOWN = -2, MOST_NAMED = 4, MOST_LEVERAGE = 10 };

static const char *const headings[SIDES][10] = {
    {"min", "minimum", "min weight", "minimum weight", "lower", "lower bound", "lower limit", "floor"},
    {"max", "maximum", "max weight", "maximum weight", "upper", "upper bound", "upper limit", "cap", "limit"}};

typedef struct {
  Grid         grid;
  size_t       header, name_column, limit_columns[SIDES]; /* the last may be NONE */
  json_t      *assets;                                    /* from names, also in lower case, to places or DROPPED */
  size_t      *row_of;                                    /* each asset, or NONE */
  size_t       idle_rows;
  Constraints *constraints;
  Message     *warning, *error;
} Sheet;

static Message in_lower_case(const char name[])
{
  Message lower = {0};
  Say(&lower, "%s", name);
  for (char *c = lower.text; *c; c++) *c = (char)tolower((unsigned char)*c);
  return lower;
}

static bool add_name(json_t *assets, const char name[], json_int_t place)
{
  const Message lower = in_lower_case(name);
  return (json_object_get(assets, lower.text) || !json_object_set_new(assets, lower.text, json_integer(place))) &&
         !json_object_set_new(assets, name, json_integer(place));
}

static bool list_assets(Sheet *sheet, const Table *table, json_t *dropped)
{
  bool        listed = (sheet->row_of = malloc(table->assets * sizeof *sheet->row_of));
  const char *cause;
  json_t     *names;
  json_object_foreach(dropped, cause, names)
  {
    for (size_t i = 0; listed && i < json_array_size(names); i++)
      listed = add_name(sheet->assets, json_string_value(json_array_get(names, i)), DROPPED);
  }
  for (size_t i = 0; listed && i < table->assets; i++) {
    listed = add_name(sheet->assets, table->names[i], (json_int_t)i);
    sheet->row_of[i] = NONE;
  }
  return listed || Say(sheet->error, OUT_OF_MEMORY);
}

static PetscInt find_asset(const Sheet *sheet, const char name[])
{
  const json_t *place = json_object_get(sheet->assets, name);
  if (!place) place = json_object_get(sheet->assets, in_lower_case(name).text);
  return place ? (PetscInt)json_integer_value(place) : UNKNOWN;
}

static size_t line_of(const Sheet *sheet, size_t row)
{
  return sheet->grid.lines[row];
}

static const char *heading_of(const Sheet *sheet, size_t column)
{
  return GridCell(&sheet->grid, sheet->header, column);
}

static bool is_limit(const Sheet *sheet, size_t column)
{
  return column == sheet->limit_columns[LOWER] || column == sheet->limit_columns[UPPER];
}

static bool holds_groups(const Sheet *sheet, size_t column)
{
  return column != sheet->name_column && !is_limit(sheet, column);
}

static size_t find_limit_column(const Sheet *sheet, Side side)
{
  for (size_t column = 0; column < GridWidth(&sheet->grid, sheet->header); column++)
    for (const char *const *word = headings[side]; *word; word++)
      if (SameHeading(heading_of(sheet, column), *word)) return column;
  return NONE;
}

static bool find_header(Sheet *sheet)
{
  for (; sheet->header < sheet->grid.rows; sheet->header++) {
    for (Side side = LOWER; side < SIDES; side++) sheet->limit_columns[side] = find_limit_column(sheet, side);
    if (sheet->limit_columns[LOWER] != NONE || sheet->limit_columns[UPPER] != NONE) return true;
  }
  return Say(sheet->error, "no column is headed min or max; start with a header such as asset,sector,min,max");
}

/* The column that names the most assets. */
static bool find_names(Sheet *sheet)
{
  size_t most = 0;
  for (size_t column = 0; column < GridWidth(&sheet->grid, sheet->header); column++) {
    size_t count = 0;
    for (size_t row = sheet->header + 1; row < sheet->grid.rows && !is_limit(sheet, column); row++)
      count += find_asset(sheet, GridCell(&sheet->grid, row, column)) != UNKNOWN;
    if (count > most) most = count, sheet->name_column = column;
  }
  return most || Say(sheet->error, "it names none of the assets");
}

/* A limit under a misspelt heading, or split by a decimal comma, would otherwise be passed over. */
static bool check_no_stray_limit(const Sheet *sheet, size_t row)
{
  for (size_t column = 0; column < GridWidth(&sheet->grid, row); column++) {
    const char *cell = GridCell(&sheet->grid, row, column), *heading = heading_of(sheet, column);
    if (holds_groups(sheet, column) && IsAmount(cell) && (strpbrk(cell, ".,%") || (column > 0 && !*heading)))
      return Say(sheet->error,
                 "line %zu: %.40s in column %zu (\"%.40s\") is no group's name, and only one column "
                 "headed min and one headed max may hold limits",
                 line_of(sheet, row), cell, column + 1, heading);
  }
  return true;
}

/* NaN where the cell is empty. No weight has thousands, so a comma is decimal. */
static bool read_limit(const Sheet *sheet, size_t row, Side side, PetscReal *limit)
{
  const char *cell = GridCell(&sheet->grid, row, sheet->limit_columns[side]);
  bool        percent;
  *limit = NAN;
  if (IsMissing(cell)) return true;
  if (!ParseAmount(cell, strchr(cell, ',') ? DECIMAL_COMMA : DECIMAL_POINT, limit, &percent))
    return Say(sheet->error, "line %zu: \"%.40s\" is not a number", line_of(sheet, row), cell);
  if (percent || strchr(heading_of(sheet, sheet->limit_columns[side]), '%')) *limit /= 100;
  else if (fabs(*limit) > 1)
    return Say(sheet->error, "line %zu: write %.40s as a fraction such as 0.3, or with a percent sign",
               line_of(sheet, row), cell);
  return fabs(*limit) <= MOST_LEVERAGE ||
         Say(sheet->error, "line %zu: %.40s is beyond %d%%", line_of(sheet, row), cell, 100 * MOST_LEVERAGE);
}

static bool add_bounds(Sheet *sheet, size_t row, PetscInt asset, const PetscReal limits[SIDES])
{
  const char *name = GridCell(&sheet->grid, row, sheet->name_column);
  if (asset == DROPPED)
    return !(limits[LOWER] > 0 || limits[UPPER] < 0) ||
           Say(sheet->error, "line %zu: %.60s must be held, but it was dropped from the assets", line_of(sheet, row),
               name);
  if (sheet->row_of[asset] != NONE)
    return Say(sheet->error, "lines %zu and %zu are both for the asset %.60s", line_of(sheet, sheet->row_of[asset]),
               line_of(sheet, row), name);
  sheet->row_of[asset] = row;
  for (Side side = LOWER; side < SIDES; side++)
    if (!isnan(limits[side])) sheet->constraints->bounds[side][asset] = limits[side];
  return true;
}

static bool has_member(const Sheet *sheet, size_t column, const char name[], size_t except)
{
  for (size_t row = sheet->header + 1; row < sheet->grid.rows; row++)
    if (row != except && *GridCell(&sheet->grid, row, sheet->name_column) &&
        !strcasecmp(GridCell(&sheet->grid, row, column), name))
      return true;
  return false;
}

/* A row names its group in place of an asset, or else in the group's own column. */
static bool find_group(const Sheet *sheet, size_t row, const char **name, size_t *found)
{
  const char *in_place = *name = GridCell(&sheet->grid, row, sheet->name_column), *tried = in_place;
  size_t      count = 0;
  for (size_t column = 0; column < GridWidth(&sheet->grid, sheet->header); column++) {
    const char *candidate = *in_place ? in_place : GridCell(&sheet->grid, row, column);
    if (!*candidate || !holds_groups(sheet, column)) continue;
    tried = candidate;
    if (has_member(sheet, column, candidate, row)) *name = candidate, *found = column, count++;
  }
  if (count > 1)
    return Say(sheet->error,
               "line %zu: \"%.60s\" could be a group of several columns; name one group, in its own "
               "column, and leave the others empty",
               line_of(sheet, row), *name);
  return count || Say(sheet->error, "line %zu: \"%.60s\" is neither an asset nor a group", line_of(sheet, row), tried);
}

static bool add_group(Sheet *sheet, size_t row, const PetscReal limits[SIDES])
{
  Constraints *constraints = sheet->constraints;
  const char  *name;
  size_t       column = NONE;
  if (!find_group(sheet, row, &name, &column)) return false;
  if (!ConstraintsResize(constraints, constraints->group_count + 1)) return Say(sheet->error, OUT_OF_MEMORY);
  Group *group = &constraints->groups[constraints->group_count - 1];
  *group = (Group){
      .column = (PetscInt)column,
      .limits = {isnan(limits[LOWER]) ? -INFINITY : limits[LOWER], isnan(limits[UPPER]) ? INFINITY : limits[UPPER]}};
  Say(&group->name, "%.200s", name);
  for (const Group *other = constraints->groups; other < group; other++)
    if (other->column == group->column && !strcasecmp(other->name.text, group->name.text))
      return Say(sheet->error, "line %zu is the second for the group %.60s", line_of(sheet, row), name);
  bool *members = GroupMembers(constraints, constraints->group_count - 1);
  for (PetscInt i = 0; i < constraints->assets; i++)
    members[i] = sheet->row_of[i] != NONE && !strcasecmp(GridCell(&sheet->grid, sheet->row_of[i], column), name);
  return true;
}

/* Reads the rows of assets, or the others, which may need all of those. */
static bool read_rows(Sheet *sheet, bool of_assets)
{
  for (size_t row = sheet->header + 1; row < sheet->grid.rows; row++) {
    const char    *name = GridCell(&sheet->grid, row, sheet->name_column);
    const PetscInt asset = find_asset(sheet, name);
    PetscReal      limits[SIDES];
    if ((asset != UNKNOWN) != of_assets || (!of_assets && *GridCell(&sheet->grid, row, 0) == '#')) continue;
    if (!check_no_stray_limit(sheet, row) || !read_limit(sheet, row, LOWER, &limits[LOWER]) ||
        !read_limit(sheet, row, UPPER, &limits[UPPER]))
      return false;
    if (of_assets || !isnan(limits[LOWER]) || !isnan(limits[UPPER])) {
      if (!(of_assets ? add_bounds(sheet, row, asset, limits) : add_group(sheet, row, limits))) return false;
    } else if (*name && sheet->idle_rows++ < MOST_NAMED)
      Say(sheet->warning, "%s%.40s", sheet->idle_rows > 1 ? ", " : "-constraints names what is no asset: ", name);
  }
  if (sheet->idle_rows > MOST_NAMED) Say(sheet->warning, " and %zu more", sheet->idle_rows - MOST_NAMED);
  return true;
}

bool ConstraintsRead(const char path[], const Table *table, json_t *dropped, Constraints *constraints, Message *warning,
                     Message *error)
{
  Sheet      sheet = {.assets = json_object(), .constraints = constraints, .warning = warning, .error = error};
  Text       text = {0};
  char      *bytes;
  size_t     length;
  const bool read = ReadBytes(path, &bytes, &length, error) && Decode(bytes, length, NULL, &text, error) &&
                    GridSplit(text.text, text.length, &sheet.grid, error) && list_assets(&sheet, table, dropped) &&
                    find_header(&sheet) && find_names(&sheet) && read_rows(&sheet, true) && read_rows(&sheet, false);
  free(bytes);
  free(text.owned);
  GridFree(&sheet.grid);
  json_decref(sheet.assets);
  free(sheet.row_of);
  return read;
}
