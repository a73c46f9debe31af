/* Each form of price file, against the table that it holds or the fault that it has. Whatever a refusal
   advises is then tried. */
#include "advice.h"
#include "harness.h"
#include "prices/read.h"
#include <iconv.h>
#include <string.h>

typedef struct {
  const char  *text, *expected; /* the table as render() writes it, or "!" and part of the message */
  TableOptions options;
} Case;

#define FORM(file, result, ...)                                                                                        \
  {                                                                                                                    \
    .text = (file), .expected = (result), .options = { __VA_ARGS__ }                                                   \
  }
#define PRICES      .kind = TABLE_PRICES
#define RETURNS     .kind = TABLE_RETURNS
#define AB          "A B|2020-01-13 1234.5 5|2020-01-14 1300 4.25"
#define CLOSE(name) name "|2020-01-13 10.5|2020-01-14 11"

static Message render(const Table *table)
{
  Message text = {0};
  for (size_t i = 0; i < table->assets; i++) Say(&text, "%s%s", i ? " " : "", table->names[i]);
  for (size_t row = 0; row < table->rows; row++) {
    Say(&text, "|%s", table->dates ? table->dates[row] : "");
    for (size_t i = 0; i < table->assets; i++) Say(&text, " %.12g", table->values[row * table->assets + i]);
  }
  return text;
}

static void check_bytes(const Case *form, size_t length)
{
  Table   table;
  Message error;
  if (TableParse(form->text, length, &form->options, &table, &error)) {
    const Message found = render(&table);
    if (strcmp(found.text, form->expected) != 0)
      fail_msg("%s\ngave %s, not %s", form->text, found.text, form->expected);
  } else if (form->expected[0] != '!' || !strstr(error.text, form->expected + 1))
    fail_msg("%s\ngave \"%s\", not %s", form->text, error.text, form->expected);
  else FollowAdvice(form->text, length, &form->options, &error);
  TableFree(&table);
}

static void check(const Case forms[], size_t count)
{
  for (size_t i = 0; i < count; i++) check_bytes(&forms[i], strlen(forms[i].text));
}

TEST(layouts)
{
  static const Case forms[] = {
      FORM("ticker,date,price\nA,2020-01-14,1300\nB,2020-01-13,5\nA,2020-01-13,1234.5\nB,2020-01-14,4.25", AB, PRICES),
      FORM("d,what,px\n2020-01-13,A,1234.5\n2020-01-13,B,5\n2020-01-14,A,1300\n2020-01-14,B,4.25", AB, PRICES),
      FORM("date,code,close\n20200113,000001,10.5\n20200114,000001,11", CLOSE("000001"), PRICES),
      FORM("Price,Close,Close,Low,Low\nTicker,A,B,A,B\nDate,,,,\n2020-01-13,1234.5,5,1,1\n2020-01-14,1300,4.25,1,1", AB,
           PRICES),
      FORM(",A,,B,\nDate,Close,Adj Close,Close,Adj Close\n2020-01-13,1,1234.5,1,5\n2020-01-14,1,1300,1,4.25", AB,
           PRICES),
      FORM("Date,A.Open,A.Close,B.Open,B.Close\n2020-01-13,1,1234.5,1,5\n2020-01-14,1,1300,1,4.25", AB, PRICES),
      FORM("Prices,,\nSaved,2020-02-01,\n,,\nDate,A,B\n2020-01-13,1234.5,5\n\n2020-01-14,1300,4.25\nMean,1267,4.6\nEnd",
           AB, PRICES),
      FORM(",Date,A,Note,B,\n0,2020-01-13,1234.5,x,5,\n1,2020-01-14,1300,,4.25,", AB, PRICES),
      FORM("Date,A,B\n,USD,-\n2020-01-13,1234.5,5\nDate,A,B\n2020-01-14,1300,4.25\n2020-01-14,1300,4.25", AB, PRICES),
      FORM("Date,Close,Adj Close,Volume\n2020-01-13,1,10.5,7\n2020-01-14,2,11,7", CLOSE("Adj Close"), PRICES),
      FORM("Date,Close,Adj Close,Volume\n2020-01-13,10.5,,7\n2020-01-14,11,,7", CLOSE("Close"), PRICES),
      FORM("Date,Open,Close\n2020-01-13,10.5,1\n2020-01-14,11,2", CLOSE("Open"), .column = "open"),
      FORM("Date,HD,LOW\n2020-01-13,1,2\n2020-01-14,3,4", "HD LOW|2020-01-13 1 2|2020-01-14 3 4", PRICES),
      FORM("run,A\nx,1\ny,2\nTotal,3", "A| 1| 2", PRICES),
      FORM("One\n,A\n202001,1\n202002,2\n\nTwo\n,A\n2020,3\n2021,4", "A|2020-01-01 1|2020-02-01 2", PRICES),
      FORM("One\n,A\n202001,1\n202002,2\n\nTwo\n,A\n2020,3\n2021,4", "A|2020-01-01 3|2021-01-01 4",
           .tables_to_skip = 1),
      FORM("Date,A\n2020-01-13,1\n2020-01-14,2", "!only 1 table", .tables_to_skip = 1),
      FORM("Date,Open,High,Low\n2020-01-13,1,2,3\n2020-01-14,1,2,3", "!-column and one of \"Open\", \"High\"", PRICES),
      FORM("Date,Close,Last\n2020-01-13,1,2\n2020-01-14,1,2", "!which column is the price", PRICES),
      FORM("Date,Close,X,Y\n2020-01-13,1,2,3\n2020-01-14,1,2,3", "!-column all", PRICES),
      FORM("Date,A Close,A Adj Close,B Close\n2020-01-13,1,2,3\n2020-01-14,1,2,3", "!-column", PRICES),
      FORM("Date,Open,Close\n2020-01-13,1,2\n2020-01-14,1,2", "!use -prices", RETURNS),
      FORM("date,symbol,price\n2020-01-13,ab,1\n2020-01-14,AB,2\n2020-01-15,AB,2", "!look like one asset", PRICES),
      FORM("name,2020-01-13,2020-01-14\nA,1,2\nB,3,4", "!transpose", PRICES),
      FORM("Date,A\n2020-01-13,1\n2020-01-14,2\nsoon,3\n2020-01-16,4", "!line 4: \"soon\" is not a date", PRICES),
      FORM("Date,A\n2020-01-32,1\n2020-02-03,2\n2020-02-04,4", "!line 2: \"2020-01-32\" is not a date", PRICES),
      FORM("Date,A,B\nTBD,100,200\n2020-01-13,1,2\n2020-01-14,3,4", "!line 2: \"TBD\" is not a date", PRICES),
      FORM("Date,A,Date,B\n2020-01-13,1,2020-01-14,2\n2020-01-14,3,2020-01-15,4", "!two different dates", PRICES),
      FORM("Date,A,Date,B\n2020-01-13,1234.5,2020-01-13,5\n2020-01-14,1300,2020-01-14,4.25", AB, PRICES),
      FORM("Date,A,B\n2020-01-13,1234.5,5\nmarket,was,shut\n2020-01-14,1300,4.25", AB, PRICES),
      FORM("Date,A,Volume\n2020-01-13,1,2000\n2020-01-14,3,4000", "!-column", PRICES),
      FORM("Date,Close Brothers,Open Text\n2020-01-13,1,2\n2020-01-14,3,4", "!-column all", PRICES),
      FORM("ticker,price\nA,1\nB,3\nA,2\nB,4", "!needs a column of dates", PRICES),
      FORM("code,date,close\n200011,2020-01-13,10.5\n200011,2020-01-14,11", CLOSE("200011"), PRICES),
      FORM("time,4. close,5. adj close USD,6. volume\n2020-01-13,1,10.5,1\n2020-01-14,3,11,1",
           CLOSE("5. adj close USD"), PRICES),
      FORM("2 2\n100 101 102\n10 11 12.5\n5 4.5 6", "!use -prices", RETURNS),
      FORM("PK\3\4", "!workbook", PRICES),
  };
  check(forms, COUNT(forms));
}

#define AB_ROWS     "2020-01-13,1234.5,5\n2020-01-14,1300,4.25"
#define VOLUME_ROWS "2020-01-13,1234.5,70,5,80\n2020-01-14,1300,71,4.25,81"

TEST(headers_of_several_rows)
{
  static const Case forms[] = {
      FORM("Start,1/13/2020,\nEnd,,\n,A,B\n,Total Return,Total Return\nDates,TRI,TRI\n" AB_ROWS, AB, PRICES),
      FORM("Name,Alpha,Beta\nCode,A,B\nCURRENCY,U$,U$\n" AB_ROWS, AB, PRICES),
      FORM(",A,,B,\n,Last,Traded,Last,Traded\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME\n" VOLUME_ROWS, AB, PRICES),
      FORM(",A,,B,\nField,Close,Volume,Close,Volume\nCurrency,USD,USD,EUR,EUR\n" VOLUME_ROWS, AB, PRICES),
      FORM("Unnamed: 0,A,A.1,B,B.1\nDate,Close,Volume,Close,Volume\n" VOLUME_ROWS, AB, PRICES),
      FORM("...1,A,...3,B,...5\nDate,Close,Volume,Close,Volume\n" VOLUME_ROWS, AB, PRICES),
      FORM(",A,A,B,B\n,Close,Volume,Close,Volume\nDate,Unnamed: 1_level_2,,,Unnamed: 4_level_2\n" VOLUME_ROWS, AB,
           PRICES),
      FORM("A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n2020-01-13,1234.5,,2020-01-13,5\n2020-01-14,1300,,2020-01-14,4.25", AB,
           PRICES),
      FORM(",A,,B,\nDate,Cena,Obrot,Cena,Obrot\n" VOLUME_ROWS, "!-column and one of \"Cena\", \"Obrot\"", PRICES),
      FORM(",A,,B,\nDate,Cena,Obrot,Cena,Obrot\n" VOLUME_ROWS, AB, .column = "cena"),
      FORM(",A,,B,\nDate,Adj Close,Close,Open,Close\n" VOLUME_ROWS, "!do; give -column and one of \"Close\"", PRICES),
      FORM("Date,Close,Close\n" AB_ROWS, "!head each with its asset", PRICES),
  };
  check(forms, COUNT(forms));
}

#define LONG_AB(a1, a2, b1, b2)                                                                                        \
  a1 ",2020-01-13,1234.5\n" a2 ",2020-01-14,1300\n" b1 ",2020-01-13,5\n" b2 ",2020-01-14,4.25"

TEST(identifiers)
{
  static const Case forms[] = {
      FORM("permno,ticker,date,prc\n" LONG_AB("7,A", "7,A", "8,B", "8,B"), AB, PRICES),
      FORM("isin,ticker,date,prc\n" LONG_AB("A,OLD", "A,NEW", "B,X", "B,X"), AB, PRICES),
      FORM("isin,ticker,date,prc\n" LONG_AB("OLD,A", "NEW,A", "X,B", "X,B"), AB, PRICES),
      FORM("permno,ticker,date,prc\n" LONG_AB("A,X", "A,X", "B,X", "B,X"), AB, PRICES), /* classes of one share */
      FORM("permno,ticker,date,prc\n" LONG_AB("A,X", "A,Y", "B,Y", "B,X"), AB, PRICES),
      FORM("id,ticker,date,prc\n" LONG_AB("1,A", "2,A", "3,B", "4,B"), AB, PRICES),
      FORM("gielda,walor,data,cena\n" LONG_AB("GPW,A", "GPW,A", "GPW,B", "GPW,B"), AB, PRICES),
      FORM("walor,data,cena\nA,2020-01-13,1\nA,2020-01-14,2\nB,2020-01-14,3", "A B|2020-01-14 2 3",
           .late = LATE_DROP_DATES),
      FORM("kod,data,cena\n" LONG_AB("7", "7", "8", "8"), "7 8|2020-01-13 1234.5 5|2020-01-14 1300 4.25", PRICES),
      FORM("permno,ticker,date,prc\n7,X,2020-01-13,1\n7,X,2020-01-14,2\n7,X,2020-01-15,3\n8,X,2020-01-16,50",
           "7|2020-01-13 1|2020-01-14 2|2020-01-15 3", PRICES),
      FORM("data,czas,cena\n2020-01-13,9:00,1\n2020-01-13,10:00,2\n2020-01-14,9:00,3\n2020-01-14,10:00,4",
           "!repeats the date", PRICES),
  };
  check(forms, COUNT(forms));
}

#define SPOILT(heading, cell) "Date," heading "\n2020-01-13,10\n2020-01-14," cell "\n2020-01-15,12\n2020-01-16,13"

TEST(codes_and_faults_among_values)
{
  static const Case forms[] = {
      FORM("Date,A,B\n2020-01-13,1,5\n2020-01-14,2,0.00\n2020-01-15,3,6",
           "A B|2020-01-13 1 5|2020-01-14 2 5|2020-01-15 3 6", PRICES),
      FORM(SPOILT("PRC", "-99"), "PRC|2020-01-13 10|2020-01-14 99|2020-01-15 12|2020-01-16 13", PRICES),
      FORM(SPOILT("Close", "-11"), "!line 3: the price of Close is -11, which is not positive", PRICES),
      FORM(SPOILT("A", "-11"), "A|2020-01-15 12|2020-01-16 13", .from = "2020-01-15"),
      FORM(SPOILT("A", "oops"), "A|2020-01-13 10", .to = "2020-01-13"),
      FORM(SPOILT("A", "C"), "!not a finite number", PRICES),
      FORM(SPOILT("A", "#WERT!"), "A|2020-01-13 10|2020-01-15 12|2020-01-16 13", PRICES),
      FORM(SPOILT("A", "#####"), "!not a finite number", PRICES),
      FORM("Date,RET\n2020-01-13,C\n2020-01-14,-66.0\n2020-01-15,.B\n2020-01-16,-0.01", "RET|2020-01-16 -0.01",
           RETURNS),
      FORM("Date,A\n2020-01-13,0.01\n2020-01-14,-0.02", "!use -returns", PRICES),
      FORM("Date,Return\n2020-01-13,0.01\n2020-01-14,-0.02", "!use -returns", PRICES),
      FORM("Date,Close,Vol.,Var%\n2020-01-13,1,3M,1%\n2020-01-14,2,850,-2%",
           "!no column x; give -column and one of \"Close\"", .column = "x"),
      FORM("Date,A,B\n16:00,1301,4.5\n" AB_ROWS, AB, PRICES),
      FORM("Date,A,B\n" AB_ROWS "\n4:00 PM ET,1301,4.5", AB, PRICES),
  };
  check(forms, COUNT(forms));
}

TEST(exclusions)
{
  static const Case forms[] = {
      FORM("Date,\"S&P, 500\",A,B,Volume\n2020-01-12,3,,,1\n2020-01-13,x,1234.5,5,1\n2020-01-14,-4,1300,4.25,1", AB,
           .exclude = "volume, S&P, 500"),
      FORM("Date,A.Close,B.Close,AB.Last\n2020-01-13,1234.5,5,1\n2020-01-14,1300,4.25,1", AB, .exclude = "AB"),
      FORM("ticker,date,close\nX,2020-01-12,-1\n" LONG_AB("A", "A", "B", "B"), AB, .exclude = "X"),
      FORM("Date,A,B\n" AB_ROWS, "!leaves no asset", .exclude = "A,B"),
  };
  check(forms, COUNT(forms));
}

TEST(numbers)
{
  static const Case forms[] = {
      FORM("Date;A;B\n2020-01-13;1.234,50 €;5\n2020-01-14;1.300;4,25", AB, PRICES),
      FORM("Date\tA\tB\n2020-01-13\t1\xC2\xA0"
           "234,5\t5\n2020-01-14\t1 300\t4,25",
           AB, PRICES),
      FORM("Date,A,B\n2020-01-13,\"$1,234.50\", USD 5\n2020-01-14,\"1,300\",425e-2", AB, PRICES),
      FORM("Date|A|B\n2020-01-13|1'234.5|5\n2020-01-14|1'300|4.25", AB, PRICES),
      FORM("Date;A\n2020-01-13;1.234\n2020-01-14;1.300", "!line 2: in \"1.234\"", PRICES),
      FORM("Date;A\n2020-01-13;1.234\n2020-01-14;1.300", "A|2020-01-13 1234|2020-01-14 1300", .decimal = DECIMAL_COMMA),
      FORM("Date;Close;Low\n2020-01-13;1.234;9,5\n2020-01-14;1.300;9", "Close|2020-01-13 1234|2020-01-14 1300", PRICES),
      FORM("Date;A\n2020-01-13;1,5\n2020-01-14;1.5", "!line 3: the price of A is \"1.5\"", PRICES),
      FORM("Date,A\n2020-01-13,1.5%\n2020-01-14,(2%)\n2020-01-15,−3 %",
           "A|2020-01-13 0.015|2020-01-14 -0.02|2020-01-15 -0.03", RETURNS),
      FORM("Date,A\n2020-01-13,1.5\n2020-01-14,-2", "A|2020-01-13 0.015|2020-01-14 -0.02", RETURNS),
      FORM("Date,A\n2020-01-13,0.015\n2020-01-14,-0.02", "A|2020-01-13 0.015|2020-01-14 -0.02", RETURNS),
      FORM("Date,A\n2020-01-13,0.5\n2020-01-14,-0.4", "!-return_units", RETURNS),
      FORM("Date,A\n2020-01-13,0.5\n2020-01-14,-0.4", "A|2020-01-13 0.005|2020-01-14 -0.004", RETURNS,
           .units = UNITS_PERCENT),
      FORM("Date,A\n2020-01-13,100%\n2020-01-14,0", "A|2020-01-13 0.69314718056|2020-01-14 0", RETURNS,
           .simple_to_log = true),
      FORM("Date,A\n2020-01-13,1%\n2020-01-14,0.02", "!only some", RETURNS),
      FORM("Date,A\n2020-01-13,10\n2020-01-14,11", "!look like prices", RETURNS),
      FORM("Date,A\n2020-01-13,1%\n2020-01-14,2%", "!use -returns", PRICES),
  };
  check(forms, COUNT(forms));
}

TEST(dates)
{
  static const char *const spellings[][2] = {{"2020/1/13", "2020/1/14"},
                                             {"13.01.2020", "14.01.2020"},
                                             {"1/13/20", "1/14/20"},
                                             {"13/01/2020", "14/01/2020"},
                                             {"13-Jan-20", "14-JAN-20"},
                                             {"Monday, January 13th, 2020", "Jan 14, 2020"},
                                             {"13. Januar 2020", "14 janv. 2020"},
                                             {"2020年1月13日", "2020年01月14日"},
                                             {"20200113", "20200114"},
                                             {"43843", "43844"},
                                             {"20,200,113", "20,200,114"},
                                             {"43.843", "43.844"},
                                             {"1 578 873 600,00", "1'578'960'000"},
                                             {"1578873600", "1578960000000"},
                                             {"2020-01-13 00:00:00-05:00", "2020-01-14T16:00:00Z"},
                                             {"1/13/2020 4:00 PM", "1/14/2020 12:00 AM"}};
  for (size_t i = 0; i < COUNT(spellings); i++) {
    char text[200];
    (void)snprintf(text, sizeof text, "Date;A\n%s;11\n%s;10.5\n", spellings[i][1], spellings[i][0]);
    check(&(Case){.text = text, .expected = CLOSE("A")}, 1);
  }
  static const Case forms[] = {
      FORM("Date,A\n01/02/2020,1\n01/03/2020,2", "!-date_order", PRICES),
      FORM("Date,A\n01/02/2020,1\n01/03/2020,2", "A|2020-02-01 1|2020-03-01 2", .date_order = ORDER_DMY),
      FORM("Date,A\n01/02/2020,1\n01/03/2020,2", "A|2020-01-02 1|2020-01-03 2", .date_order = ORDER_MDY),
      FORM("Date,A\n20-01-13,1\n20-01-14,2", "!-date_order", PRICES),
      FORM("Date,A\n13/01/2020,1\n01/14/2020,2", "!line 3", PRICES),
      FORM("Date,A\n2020Q2,2\n2020Q1,1", "A|2020-03-01 1|2020-06-01 2", PRICES),
      FORM(",A\n2021,2\n2020,1", "!order of the rows is unknown", PRICES),
      FORM("Date,A\n2020-W02,2\n2020-W01,1", "!is not a date", PRICES),
      FORM("Date,A\n2020-01-13 1:00 PM,2\n2020-01-13 9:30,1", "A|2020-01-13T09:30:00 1|2020-01-13T13:00:00 2", PRICES),
  };
  check(forms, COUNT(forms));
}

/* Newest first, with a weekend among them, and again at the end of each day. */
TEST(evenly_spaced_numbers_are_dates_under_any_heading)
{
  static const char *const endings[] = {"", ".0", "000", "000.0", "000000", "000000000"};
  static const char        expected[] = "A|2020-01-09 1|2020-01-10 2|2020-01-13 3|2020-01-14 4";
  static const int         days[] = {18275, 18274, 18271, 18270};
  for (size_t i = 0; i < COUNT(endings); i++) {
    char text[400] = "A,from,until\n";
    for (int k = 0; k < 4; k++)
      (void)snprintf(text + strlen(text), 80, "%d,%d%s,%d%s\n", 4 - k, 86400 * days[k], endings[i],
                     86400 * days[k] + 86399, endings[i]);
    check(&(Case){.text = text, .expected = expected}, 1);
  }
  static const Case forms[] = {
      FORM("Tag,A\n43844,4\n43843,3\n43840,2\n43839,1", expected, PRICES),
      FORM("Tag;A\n43.844;4\n43.843;3\n43.840;2\n43.839;1", expected, PRICES),
      FORM("A,t\n4,\"20,200,114\"\n3,\"20,200,113\"\n2,\"20,200,110\"\n1,\"20,200,109\"", expected, PRICES),
      FORM("A\n43.841\n43.842\n43.841\n43.842\n43.843\n43.841", "A| 43.841| 43.842| 43.841| 43.842| 43.843| 43.841",
           PRICES),
      FORM("t,A\n1578880800,1\n1578877205,2\n1578873600,3",
           "A|2020-01-13T00:00:00 3|2020-01-13T01:00:05 2|2020-01-13T02:00:00 1", PRICES),
      FORM("A,B\n1578880800,1\n1590000000,2\n1520000000,3", "A B| 1578880800 1| 1590000000 2| 1520000000 3", PRICES),
      FORM("A,B\n28100,1\n28350,2\n27900,3", "A B| 28100 1| 28350 2| 27900 3", PRICES),
  };
  check(forms, COUNT(forms));
}

/* No day is above 12, but only one order spaces two years of months evenly. */
TEST(spacing_settles_the_order_of_dates)
{
  for (int day_first = 0; day_first < 2; day_first++) {
    char text[1000] = "Date,A\n";
    for (int i = 0; i < 24; i++)
      (void)snprintf(text + strlen(text), 32, day_first ? "1/%d/%d,5\n" : "%d/1/%d,5\n", i % 12 + 1, 2020 + i / 12);
    check(&(Case)FORM(text, "A|2020-02-01 5|2020-03-01 5", .from = "2020-02", .to = "2020-03"), 1);
  }
}

#define RAGGED "Date,A,B,C\n2020-01-01,1,5,\n2020-01-02,2,NA,\n2020-01-03,3,6,\n2020-01-04,4,7,8\n2020-01-05,5,8,9\n"

TEST(gaps_and_late_listings)
{
  static const Case forms[] = {
      FORM(RAGGED, "A B|2020-01-01 1 5|2020-01-02 2 5|2020-01-03 3 6|2020-01-04 4 7|2020-01-05 5 8", PRICES),
      FORM(RAGGED, "A B C|2020-01-04 4 7 8|2020-01-05 5 8 9", .late = LATE_DROP_DATES),
      FORM(RAGGED, "A B|2020-01-03 3 6|2020-01-04 4 7|2020-01-05 5 8", .late = LATE_DROP_ASSETS, .from = "2020-01-03"),
      FORM(RAGGED, "A B C|2020-01-04 4 7 8|2020-01-05 5 8 9", .from = "2020-01-03"), /* six values either way */
      FORM(RAGGED, "A B|2020-01-02 2 5|2020-01-03 3 6", .from = "2020-01-02", .to = "2020-01-03"),
      FORM(RAGGED, "A B|2020-01-01 1 5|2020-01-03 3 6", .gaps = GAPS_DROP_DATES, .to = "2020-01-03"),
      FORM(RAGGED, "A|2020-01-01 1|2020-01-02 2|2020-01-03 3", .gaps = GAPS_DROP_ASSETS, .to = "2020-01-03"),
      FORM(RAGGED, "!B is missing on 2020-01-02", .gaps = GAPS_REFUSE),
      FORM(RAGGED, "!C is missing on 2020-01-01", .late = LATE_REFUSE),
      FORM(RAGGED, "!between -from and -to", .from = "2021"),
      FORM("Date,A,B\n2020-01-01,1,\n2020-01-02,2,\n2020-01-03,,3", "!no dates in common", .late = LATE_DROP_DATES),
      FORM(RAGGED, "!YYYY", .from = "1/2/2020"),
      FORM("A,B\n.1,.2\n-99.99,.1\n#N/A,-\n.3,.1", "A B| 0.1 0.2| 0 0.1| 0.3 0.1", RETURNS),
  };
  check(forms, COUNT(forms));
}

TEST(encodings)
{
  static const char *const names[][2] = {{"UTF-16", "黄金"},
                                         {"UTF-16BE", "Größe"},
                                         {"UTF-16LE", "Größe"},
                                         {"UTF-32", "黄金"},
                                         {"WINDOWS-1252", "Größe €"},
                                         {"GBK", "黄金 Nestlé"},
                                         {"CP932", "東芝"},
                                         {"CP932", "㈱あおぞら見本自動車 髙見本ホールディングス"},
                                         {"CP949", "삼성전자 현대자동차 똠방각하 에스케이하이닉스"},
                                         {"WINDOWS-1251", "Сбербанк России обыкновенные акции"}};
  for (size_t i = 0; i < COUNT(names); i++) {
    char text[200], expected[200], bytes[800] = "", *input = text, *output = bytes;
    (void)snprintf(expected, sizeof expected, CLOSE("%s"), names[i][1]);
    size_t  left = (size_t)snprintf(text, sizeof text, "Date,%s\r\n2020-01-13,10.5\r\n2020-01-14,11\r\n", names[i][1]);
    size_t  room = sizeof bytes;
    iconv_t converter = iconv_open(names[i][0], "UTF-8");
    assert_int_equal(iconv(converter, &input, &left, &output, &room), 0);
    iconv_close(converter);
    check_bytes(&(Case){.text = bytes, .expected = expected}, sizeof bytes - room);
  }
  static const Case forms[] = {
      FORM("\xA3\n1\n2", "Ł| 1| 2", .encoding = "ISO-8859-2"),
      FORM("A\n1\n2", "!knows no encoding", .encoding = "runes"),
      FORM("é,ü,ö\n1,2,3\n4,5,6\n\xE9", "!line 4 is not in UTF-8", PRICES),
      FORM("\xEF\xBB\xBF\xE9\n1\n2", "!byte-order mark", PRICES),
  };
  check(forms, COUNT(forms));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(layouts),
                                     cmocka_unit_test(headers_of_several_rows),
                                     cmocka_unit_test(identifiers),
                                     cmocka_unit_test(codes_and_faults_among_values),
                                     cmocka_unit_test(exclusions),
                                     cmocka_unit_test(numbers),
                                     cmocka_unit_test(evenly_spaced_numbers_are_dates_under_any_heading),
                                     cmocka_unit_test(dates),
                                     cmocka_unit_test(spacing_settles_the_order_of_dates),
                                     cmocka_unit_test(gaps_and_late_listings),
                                     cmocka_unit_test(encodings)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
