#include "decode.h"
#include "table.h"
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uchardet.h>

#define BYTES(literal) literal, sizeof(literal) - 1

enum { SAMPLE_BYTES = 1 << 16, ENOUGH_FOR_STATISTICS = 24, PINYIN_ROW = 0xA8 /* GBK's own accented letters */ };

typedef struct {
  const char *bytes;
  size_t      length;
  const char *meaning;
} Signature;

static const Signature byte_order_marks[] = {{BYTES("\xEF\xBB\xBF"), "UTF-8"},    {BYTES("\xFF\xFE\0\0"), "UTF-32LE"},
                                             {BYTES("\0\0\xFE\xFF"), "UTF-32BE"}, {BYTES("\xFF\xFE"), "UTF-16LE"},
                                             {BYTES("\xFE\xFF"), "UTF-16BE"},     {0}};

static const Signature other_formats[] = {{BYTES("PK\3\4"), "a spreadsheet workbook or a zip archive"},
                                          {BYTES("\xD0\xCF\x11\xE0"), "a spreadsheet workbook"},
                                          {BYTES("<?xml"), "a spreadsheet workbook or other XML"},
                                          {BYTES("PAR1\x15"), "a Parquet file"},
                                          {BYTES("%PDF"), "a PDF document"},
                                          {BYTES("<!DOCTYPE"), "a web page"},
                                          {BYTES("<html"), "a web page"},
                                          {0}};

static const Signature *find_signature(const Signature *list, const char bytes[], size_t length)
{
  for (; list->bytes; list++)
    if (length >= list->length && !memcmp(bytes, list->bytes, list->length)) return list;
  return NULL;
}

/* Text in a code page forms UTF-8 characters only by chance, so a file that mostly does is UTF-8 with a fault. */
typedef enum { UTF8_NOT, UTF8_MOSTLY, UTF8_WHOLLY } Utf8;

static Utf8 judge_utf8(const Text *text)
{
  size_t good = 0, bad = 0;
  for (size_t i = 0, size; i < text->length; i += size ? size : 1) {
    size = CharacterLength(text->text + i, text->length - i);
    good += size > 1;
    bad += size == 0;
  }
  return !bad ? UTF8_WHOLLY : good > 2 * bad ? UTF8_MOSTLY : UTF8_NOT;
}

/* Digits and separators in UTF-16 have a zero in every other byte. */
static const char *unmarked_utf16(const char bytes[], size_t length)
{
  size_t zeros[2] = {0, 0};
  if (length > SAMPLE_BYTES) length = SAMPLE_BYTES;
  for (size_t i = 0; i < length; i++) zeros[i % 2] += !bytes[i];
  if (zeros[1] > length / 4 && zeros[0] <= length / 16) return "UTF-16LE";
  return zeros[0] > length / 4 && zeros[1] <= length / 16 ? "UTF-16BE" : NULL;
}

bool CheckIsText(const char bytes[], size_t length, Message *error)
{
  const Signature *format = find_signature(other_formats, bytes, length);
  if (format) return Say(error, "this is %s, not plain text; save the table as CSV", format->meaning);
  if (find_signature(byte_order_marks, bytes, length) || unmarked_utf16(bytes, length)) return true;
  return !memchr(bytes, 0, length) || Say(error, "this is not plain text; save the table as CSV");
}

/* Chinese characters in GBK are mostly pairs of high bytes. Accented Latin letters stand alone or inside a word. */
static bool looks_like_gbk(const unsigned char bytes[], size_t length)
{
  for (size_t i = 0; i < length; i++) {
    if (bytes[i] < 0x80) continue;
    const bool in_word = bytes[i] != PINYIN_ROW && i && bytes[i - 1] >= 'a' && bytes[i - 1] <= 'z';
    if (in_word || bytes[i] < 0xA1 || ++i == length || bytes[i] < 0xA1) return false;
  }
  return true;
}

/* Most Japanese characters in CP932 start with a byte that is rare punctuation in Windows-1252. */
static bool looks_like_cp932(const unsigned char bytes[], size_t length)
{
  for (size_t i = 0; i + 3 < length; i++)
    if (bytes[i] >> 5 == 4 && bytes[i + 1] >= '@' && bytes[i + 2] >> 5 == 4 && bytes[i + 3] >= '@') return true;
  return false;
}

/* A price file often has only a few letters beyond ASCII, too few for uchardet's statistics. */
static const char *guess_code_page(const char bytes[], size_t length)
{
  /* uchardet names the standards, and files are written in Windows' extensions of them. */
  static const char *const distinctive[][2] = {
      {"GB18030", "GB18030"}, {"BIG5", "CP950"}, {"SHIFT_JIS", "CP932"},          {"EUC-JP", "EUC-JP-MS"},
      {"EUC-KR", "CP949"},    {"UHC", "CP949"},  {"WINDOWS-1251", "WINDOWS-1251"}};
  const unsigned char *codes = (const unsigned char *)bytes;
  const char          *guess = looks_like_gbk(codes, length)     ? "GB18030"
                               : looks_like_cp932(codes, length) ? "CP932"
                                                                 : "WINDOWS-1252";
  size_t               high = 0, adjacent = 0;
  for (size_t i = 0; i < length; i++) {
    high += codes[i] >> 7;
    adjacent += i && (codes[i] & codes[i - 1]) >> 7;
  }
  if (high < ENOUGH_FOR_STATISTICS || adjacent <= high / 3) return guess;

  uchardet_t detector = uchardet_new();
  for (size_t i = 0, end, fed = 0; i < length && fed < SAMPLE_BYTES; i = end + 1) { /* only cells beyond ASCII */
    unsigned bits = 0;
    for (end = i; end < length && !strchr(",;\t\r\n", bytes[end]); end++) bits |= codes[end];
    if (!(bits & 0x80)) continue;
    (void)uchardet_handle_data(detector, bytes + i, end - i + (end < length));
    fed += end - i;
  }
  uchardet_data_end(detector);
  for (size_t i = 0; i < COUNT(distinctive); i++)
    if (!strcmp(uchardet_get_charset(detector), distinctive[i][0])) guess = distinctive[i][1];
  uchardet_delete(detector);
  return guess;
}

static bool convert(const char encoding[], bool marked, Text *text, Message *error)
{
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return Say(error, "-encoding: iconv knows no encoding named %.40s", encoding);
  size_t     left = text->length, room = 3 * left + 1;
  char      *input = (char *)text->text, *output = text->owned = malloc(room);
  const bool converted = output && iconv(converter, &input, &left, &output, &room) != (size_t)-1;
  iconv_close(converter);
  if (!text->owned) return Say(error, OUT_OF_MEMORY);
  text->text = text->owned;
  text->length = (size_t)(output - text->owned);
  if (converted && judge_utf8(text) == UTF8_WHOLLY) return true;
  size_t line = 1;
  for (size_t i = 0; i < text->length; i++) line += text->text[i] == '\n';
  return Say(error, "line %zu is not in %.40s%s", line, encoding,
             marked ? ", as the file's byte-order mark says" : "; give -encoding NAME, or save the file as UTF-8");
}

bool Decode(const char bytes[], size_t length, const char encoding[], Text *text, Message *error)
{
  *text = (Text){.text = bytes, .length = length};
  if (!CheckIsText(bytes, length, error)) return false;
  const Signature *mark = find_signature(byte_order_marks, bytes, length);
  if (mark) {
    encoding = mark->meaning;
    text->text += mark->length;
    text->length -= mark->length;
  }
  if (!encoding) encoding = unmarked_utf16(bytes, length);
  if ((encoding && strcmp(encoding, "UTF-8") != 0) || judge_utf8(text) != UTF8_WHOLLY) {
    if (!encoding && judge_utf8(text) == UTF8_MOSTLY) encoding = "UTF-8";
    const char *used = encoding ? encoding : guess_code_page(bytes, length);
    (void)snprintf(text->encoding, sizeof text->encoding, "%.24s%s", used, encoding ? "" : " (a guess: see -encoding)");
    if (!convert(used, mark, text, error)) return false;
  }
  if (text->length && text->text[text->length - 1] == '\x1A') text->length--; /* DOS's end of file */
  if (text->length > 2 * TABLE_MAX_BYTES) return Say(error, "it is too large in this encoding; save it as UTF-8");
  return !memchr(text->text, 0, text->length) || Say(error, "this is not plain text; save the table as CSV");
}
