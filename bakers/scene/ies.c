// After the line "TILT=" a file is a stream of numbers, and makers break its lines anywhere.
#include "bakers/scene/ies.h"

#include "bakers/scene/name_list.h"
#include "protocol/alloc.h"
#include "protocol/unicode.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\v\f"
#define BREAKS "\r\n"
#define SEPARATORS BLANKS BREAKS ",;"
#define DIGITS "0123456789"
#define LARGEST_NUMBER 1e12
#define ANGLE_ROUNDING 0.01f // degrees

enum { MOST_ANGLES = 20000 };

typedef struct Reader {
    char *text, *at;  // a copy that ends with a NUL
    const char *last; // the start of what was read last
    ProfileTable table;
    Error *error;
} Reader;

__attribute__((format(printf, 2, 3))) static bool refuse(const Reader *reader, const char *format, ...) {
    char cause[sizeof reader->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    size_t line = 1;
    for (const char *at = reader->text; at < reader->last; at++)
        line += *at == '\n' || (*at == '\r' && at[1] != '\n');
    return error_set(reader->error, ERROR_BAD_SCENE,
                     "line %zu: %s; mend the file, or get it again from its maker", line, cause);
}

// Returns the end of the number that starts the text, or NULL. Columns of a fixed width may leave no room
// before the next one's minus sign.
static char *scan_number(char *text, double *value) {
    char *end = text + strspn(text, "+-");
    end += strspn(end, DIGITS ".");
    if (*end == 'e' || *end == 'E') {
        end += 1 + strspn(end + 1, "+-");
        end += strspn(end, DIGITS);
    }
    char *parsed;
    *value = strtod(text, &parsed);
    return parsed == end && end > text && strchr(SEPARATORS "-", *end) ? end : NULL;
}

static bool read_number(Reader *reader, const char *what, double *value) {
    char *start = reader->at + strspn(reader->at, SEPARATORS);
    *value = 0;
    if (!*start)
        return refuse(reader, "the file ends where %s should follow", what);
    reader->last = start;
    reader->at = scan_number(start, value);
    if (reader->at)
        return fabs(*value) <= LARGEST_NUMBER || refuse(reader, "%g is too large for %s", *value, what);
    Buffer word = {0};
    start[strcspn(start, " \t" BREAKS)] = '\0';
    print_file_text(&word, start, 40);
    refuse(reader, "\"%s\" stands where %s should, and is not a number", (const char *)word.data, what);
    buffer_free(&word);
    return false;
}

static bool read_within(Reader *reader, const char *what, double least, double most, double *value) {
    return read_number(reader, what, value) &&
           ((*value >= least && *value <= most) ||
            refuse(reader, "%s is %g, but must be from %g to %g", what, *value, least, most));
}

static bool read_whole(Reader *reader, const char *what, uint32_t least, uint32_t most, uint32_t *whole) {
    double value;
    if (!read_within(reader, what, least, most, &value))
        return false;
    *whole = (uint32_t)value;
    return *whole == value || refuse(reader, "%s is %g, but must be a whole number", what, value);
}

static bool skip_numbers(Reader *reader, const char *const *names) {
    double unused;
    while (*names && read_number(reader, *names, &unused))
        names++;
    return !*names;
}

typedef struct AngleRange {
    float least, most;
    bool wraps; // the list may pass 360, and go on from 0
} AngleRange;

static bool read_angles(Reader *reader, const char *what, uint32_t count, AngleRange range, Knots *knots) {
    *knots = (Knots){NEW_ARRAY(Knot, count), count};
    for (uint32_t i = 0; i < count; i++) {
        double value;
        if (!read_number(reader, what, &value))
            return false;
        if (value < range.least - ANGLE_ROUNDING || value > range.most + ANGLE_ROUNDING)
            return refuse(reader, "%s is %g, but must be from %g to %g", what, value, range.least,
                          range.most);
        const float before = i ? knots->items[i - 1].angle : range.least;
        float angle = clamp_f((float)value, range.least, range.most);
        angle += range.wraps && angle < before - 180 ? 360 : 0;
        if (angle < before)
            return refuse(reader, "%s of %g follows one of %g, but they must rise", what, value, before);
        knots->items[i] = (Knot){angle, i};
    }
    return true;
}

// Adds the knots' images in a mirror that stands beyond the first of them, or beyond the last.
static void mirror(Knots *knots, float about, bool before) {
    const uint32_t count = knots->count;
    Knot *items = NEW_ARRAY(Knot, 2 * (size_t)count), *images = items + (before ? 0 : count);
    memcpy(items + (before ? count : 0), knots->items, count * sizeof(Knot));
    for (uint32_t i = 0; i < count; i++)
        images[count - 1 - i] = (Knot){2 * about - knots->items[i].angle, knots->items[i].entry};
    free(knots->items);
    *knots = (Knots){items, 2 * count};
}

// Type C's planes cover a quarter, a half or all of a turn, though some makers leave the last one out.
static bool unfold_planes(Reader *reader, Knots *planes) {
    const float first = planes->items[0].angle, last = planes->items[planes->count - 1].angle;
    float step = planes->count > 1 ? 0 : 360;
    for (uint32_t i = 1; i < planes->count; i++)
        step = max_f(planes->items[i].angle - planes->items[i - 1].angle, step);
    const float span = last - first, sector = span <= 90 + ANGLE_ROUNDING    ? 90
                                              : span <= 180 + ANGLE_ROUNDING ? 180
                                                                             : 360;
    if (span > 360 + ANGLE_ROUNDING || span + step < sector - ANGLE_ROUNDING)
        return refuse(reader, "the horizontal angles run from %g to %g, but must span 90, 180 or 360 degrees",
                      first, last);
    const float start = max_f(90 * floorf(first / 90), last - sector);
    if (sector == 90)
        mirror(planes, max_f(start + 90, last), false);
    if (sector < 360)
        mirror(planes, max_f(start + 180, planes->items[planes->count - 1].angle), false);
    planes->items = alloc_resize(planes->items, planes->count + 1, sizeof(Knot));
    planes->items[planes->count] = (Knot){max_f(first + 360, planes->items[planes->count - 1].angle), 0};
    planes->count++;
    return true;
}

// In types A and B, angles that start at 0 stand for both sides. A single plane stands for all.
static void unfold_sides(Knots *knots) {
    if (knots->count == 1)
        knots->items[0].angle = 90;
    if (knots->count == 1 || knots->items[0].angle == 0)
        mirror(knots, 0, true);
}

static bool read_grid(Reader *reader) {
    static const AngleRange RANGES[][2] = {[PHOTOMETRY_C] = {{0, 180, false}, {-360, 360, true}},
                                           [PHOTOMETRY_B] = {{-180, 180, false}, {-90, 90, false}},
                                           [PHOTOMETRY_A] = {{-90, 90, false}, {-180, 180, false}}};
    ProfileTable *table = &reader->table;
    const AngleRange *ranges = RANGES[table->photometry];
    if (!read_angles(reader, "a vertical angle", table->columns, ranges[0], &table->vertical))
        return false;
    const Knot *vertical = table->vertical.items;
    if (vertical[0].angle == vertical[table->columns - 1].angle)
        return refuse(reader, "the vertical angles are all %g, but they must rise", vertical[0].angle);
    if (!read_angles(reader, "a horizontal angle", table->rows, ranges[1], &table->horizontal))
        return false;
    if (table->rows == 1 && vertical[0].angle >= 0)
        table->photometry = PHOTOMETRY_C; // it is the same all round its axis
    if (table->photometry == PHOTOMETRY_C)
        return unfold_planes(reader, &table->horizontal);
    unfold_sides(&table->vertical);
    unfold_sides(&table->horizontal);
    return true;
}

static bool read_tilts(Reader *reader) {
    ProfileTable *table = &reader->table;
    uint32_t count;
    if (!skip_numbers(reader, (const char *const[]){"the lamp's geometry", NULL}) ||
        !read_whole(reader, "the number of tilt angles", 0, MOST_ANGLES, &count) ||
        !read_angles(reader, "a tilt angle", count, (AngleRange){-360, 360, false}, &table->tilts))
        return false;
    table->tilt_factors = NEW_ARRAY(float, count);
    for (uint32_t i = 0; i < count; i++) {
        double factor;
        if (!read_within(reader, "a tilt factor", 0, 1000, &factor))
            return false;
        table->tilt_factors[i] = (float)factor;
    }
    return true;
}

// Leaves the reader where the numbers start. Tilt factors in a file of their own are not read.
static bool find_tilt(Reader *reader, bool *has_tilts) {
    for (char *line = reader->text; *(line += strspn(line, BLANKS BREAKS)); line += strcspn(line, BREAKS)) {
        reader->last = line;
        char *value = strncasecmp(line, "TILT", 4) == 0 ? line + 4 + strspn(line + 4, BLANKS) : NULL;
        if (!value || *value != '=')
            continue;
        value += 1 + strspn(value + 1, BLANKS);
        const size_t length = strcspn(value, SEPARATORS);
        *has_tilts = length == strlen("INCLUDE") && strncasecmp(value, "INCLUDE", length) == 0;
        const bool is_none = length == strlen("NONE") && strncasecmp(value, "NONE", length) == 0;
        reader->at = value + (*has_tilts || is_none ? length : strcspn(value, BREAKS));
        return true;
    }
    return refuse(reader, "the file ends with no line that starts \"TILT=\", so it is not an IES file");
}

// Commas separate numbers, but some programs write them for decimal points. Such a file has no points, no
// word with two commas, and some comma that cannot be one of thousands.
static bool has_decimal_commas(const char *text) {
    bool found = false;
    while (*(text += strspn(text, SEPARATORS)) && strchr(DIGITS "+-", *text)) {
        const size_t length = strcspn(text, BLANKS BREAKS ";");
        const char *comma = memchr(text, ',', length), *end = text + length;
        if (memchr(text, '.', length) || (comma && memchr(comma + 1, ',', (size_t)(end - comma - 1))))
            return false;
        found |= comma && comma + 1 < end && (end - comma != 4 || *text == '0' || comma - text > 3);
        text = end;
    }
    return found;
}

// The numbers end at Ctrl-Z, as text files did in DOS.
static void tidy_numbers(char *text) {
    text[strcspn(text, "\x1A")] = '\0';
    if (has_decimal_commas(text))
        for (char *comma = text; (comma = strchr(comma, ',')); comma++)
            *comma = isdigit((uint8_t)comma[1]) ? '.' : ',';
}

// Until 1995 the number after the ballast factor was a second one. Since 2019 it tells how the file was made.
static bool has_second_factor(const char *text) {
    text += strspn(text, BLANKS BREAKS);
    const char *name = strcasestr(text, "LM-63");
    if (!name || name > text + strcspn(text, BREAKS))
        return true;
    const long year = labs(strtol(name + strlen("LM-63"), NULL, 10) % 100);
    return year == 86 || year == 91;
}

// `scale` takes the table's values to candela. A maker who has no ballast factor to give may write 0.
static bool read_header(Reader *reader, double *scale) {
    ProfileTable *table = &reader->table;
    uint32_t type;
    double ballast, second;
    if (!skip_numbers(reader, (const char *const[]){"the number of lamps", "the lumens of a lamp", NULL}) ||
        !read_within(reader, "the candela multiplier", 1e-12, LARGEST_NUMBER, scale) ||
        !read_whole(reader, "the number of vertical angles", 2, MOST_ANGLES, &table->columns) ||
        !read_whole(reader, "the number of horizontal angles", 1, MOST_ANGLES, &table->rows) ||
        !read_whole(reader, "the photometric type", PHOTOMETRY_C, PHOTOMETRY_A, &type) ||
        !skip_numbers(reader,
                      (const char *const[]){"the units", "the width", "the length", "the height", NULL}) ||
        !read_within(reader, "the ballast factor", 0, 1000, &ballast) ||
        !read_within(reader, "the number after the ballast factor", 0, LARGEST_NUMBER, &second))
        return false;
    table->photometry = (Photometry)type;
    *scale *= (ballast > 0 ? ballast : 1) * (second > 0 && has_second_factor(reader->text) ? second : 1);
    return skip_numbers(reader, (const char *const[]){"the input watts", NULL});
}

// A meter's noise leaves dark directions a little below 0.
static bool read_values(Reader *reader, double scale) {
    const double noise = 0.01; // of the peak
    ProfileTable *table = &reader->table;
    const size_t count = (size_t)table->rows * table->columns, room = strlen(reader->at) / 2 + 1;
    table->values = NEW_ARRAY(float, count < room ? count : room); // the file ends before it fills less
    char what[80];
    snprintf(what, sizeof what, "one of the %zu candela values", count);
    double least = 0, most = 0;
    const char *lowest = NULL;
    for (size_t i = 0; i < count; i++) {
        double value;
        if (!read_number(reader, what, &value))
            return false;
        if (value * scale > LARGEST_NUMBER)
            return refuse(reader, "%g is too large for %s", value, what);
        table->values[i] = value > 0 ? (float)(value * scale) : 0;
        lowest = value < least ? reader->last : lowest;
        least = fmin(least, value);
        most = fmax(most, value);
    }
    if (least < -noise * most) {
        reader->last = lowest;
        return refuse(reader, "a candela value is %g, but none may be negative", least);
    }
    return (float)(most * scale) > 0 ||
           refuse(reader, "every candela value is 0, so the lamp gives no light");
}

// Anything may follow on later lines. More numbers on the last one mean that the counts are wrong.
static bool check_end(Reader *reader) {
    double value;
    return !scan_number(reader->at + strspn(reader->at, BLANKS ",;"), &value) ||
           refuse(reader, "there are more than the %u by %u candela values that the file promises",
                  reader->table.columns, reader->table.rows);
}

static bool read_table(Reader *reader) {
    bool has_tilts = false;
    double scale;
    if (!find_tilt(reader, &has_tilts))
        return false;
    tidy_numbers(reader->at);
    return (!has_tilts || read_tilts(reader)) && read_header(reader, &scale) && read_grid(reader) &&
           read_values(reader, scale) && check_end(reader);
}

// No-break spaces become plain ones, and so do the NULs that pad some files.
static char *copy_text(Bytes file) {
    void *decoded;
    if (!unicode_decode_leniently(&file, &decoded))
        alloc_fail();
    char *text = NEW_ARRAY(char, file.size + 1);
    for (size_t i = 0; i < file.size; i++)
        text[i] = (char)(file.data[i] ? file.data[i] : ' ');
    for (char *space = text; (space = strchr(space, '\xC2')); space++)
        if (space[1] == '\xA0')
            memset(space, ' ', 2);
    free(decoded);
    return text;
}

Profile *ies_read(Bytes file, Error *error) {
    char *text = copy_text(file);
    Reader reader = {text, text, text, .error = error};
    Profile *profile = read_table(&reader) ? profile_create(&reader.table) : NULL;
    free(reader.table.vertical.items);
    free(reader.table.horizontal.items);
    free(reader.table.tilts.items);
    free(reader.table.tilt_factors);
    free(reader.table.values);
    free(text);
    return profile;
}
