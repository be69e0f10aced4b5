/* Maps and clouds of dots. They stay vectors while that is small, and become an image beyond. */
#include "output/draw/draw.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double PIXELS_PER_POINT = 300.0 / 72;
static const double DOT_WIDTH = 1.0;

enum { MOST_VECTORS = 12000 };

typedef struct {
    int columns, rows;
} raster;

static raster raster_of(eco_box box, double pixels_per_point)
{
    return (raster){(int)ceil((box.right - box.left) * pixels_per_point),
                    (int)ceil((box.bottom - box.top) * pixels_per_point)};
}

/* Paints `image` over the box and destroys it. */
static void paint_image(const eco_canvas *canvas, eco_box box, cairo_surface_t *image)
{
    cairo_t *cr = canvas->cr;
    cairo_surface_mark_dirty(image);
    if (cairo_surface_get_type(cairo_get_target(cr)) == CAIRO_SURFACE_TYPE_SVG) {
        const eco_text png = eco_png_encode(canvas->pool, image, 72 * PIXELS_PER_POINT);
        if (png.length)
            cairo_surface_set_mime_data(image, CAIRO_MIME_TYPE_PNG, (const unsigned char *)png.data,
                                        png.length, NULL, NULL);
    }
    cairo_save(cr);
    cairo_translate(cr, box.left, box.top);
    cairo_scale(cr, (box.right - box.left) / fmax(cairo_image_surface_get_width(image), 1),
                (box.bottom - box.top) / fmax(cairo_image_surface_get_height(image), 1));
    cairo_set_source_surface(cr, image, 0, 0);
    cairo_pattern_set_filter(cairo_get_source(cr), CAIRO_FILTER_NEAREST);
    cairo_paint(cr);
    cairo_restore(cr);
    cairo_surface_destroy(image);
}

/* The page's places of the borders between cells along one axis. A lone cell fills the axis. */
static double *cell_borders(eco_pool *pool, const eco_frame *frame, const eco_marks *marks,
                            eco_axis_name axis)
{
    const int cells = axis == ECO_X ? marks->grid.columns : marks->grid.rows;
    const double lo = marks->at[axis][0], hi = marks->at[axis][1];
    double *borders = ECO_NEW(pool, double, cells + 1);
    for (int i = 0; borders && i <= cells; i++) {
        const double place = eco_frame_along(frame, axis,
                                             cells > 1 ? lo + (hi - lo) * (i - 0.5) / (cells - 1)
                                             : i       ? INFINITY
                                                       : -INFINITY);
        borders[i] = isnan(place) ? 0 : place;
    }
    return borders;
}

/* The cell under the middle of each pixel between `from` and `to`, or -1. */
static int *cells_under(eco_pool *pool, const double *borders, int cells, double from, double to, int pixels)
{
    int *under = ECO_NEW(pool, int, pixels);
    for (int k = 0; under && k < pixels; k++)
        under[k] = -1;
    const double per_point = pixels / (to - from);
    for (int i = 0; under && i < cells; i++) {
        const int first = (int)fmax(ceil((fmin(borders[i], borders[i + 1]) - from) * per_point - 0.5), 0);
        const int end = (int)fmin(ceil((fmax(borders[i], borders[i + 1]) - from) * per_point - 0.5), pixels);
        for (int k = first; k < end; k++)
            under[k] = i;
    }
    return under;
}

static void paint_cells(const eco_canvas *canvas, eco_box box, const eco_marks *marks, const double *xs,
                        const double *ys)
{
    const raster size = raster_of(box, PIXELS_PER_POINT);
    const int *columns =
        cells_under(canvas->pool, xs, marks->grid.columns, box.left, box.right, size.columns);
    const int *rows = cells_under(canvas->pool, ys, marks->grid.rows, box.top, box.bottom, size.rows);
    cairo_surface_t *image = cairo_image_surface_create(CAIRO_FORMAT_ARGB32, size.columns, size.rows);
    uint32_t *pixels = (uint32_t *)(void *)cairo_image_surface_get_data(image);
    const size_t stride = (size_t)cairo_image_surface_get_stride(image) / sizeof *pixels;
    for (int j = 0; pixels && columns && rows && j < size.rows; j++)
        for (int i = 0; rows[j] >= 0 && i < size.columns; i++) {
            const eco_colour colour =
                columns[i] < 0 ? ECO_CLEAR : marks->cells[(size_t)rows[j] * marks->grid.columns + columns[i]];
            pixels[j * stride + i] = colour == ECO_CLEAR ? 0 : 0xFF000000 | colour;
        }
    paint_image(canvas, box, image);
}

typedef struct {
    eco_colour colour;
    int row, first, end;
} stretch;

static int by_colour(const void *a, const void *b)
{
    const stretch *s = a, *t = b;
    return s->colour != t->colour ? (s->colour < t->colour ? -1 : 1)
           : s->row != t->row     ? s->row - t->row
                                  : s->first - t->first;
}

void eco_draw_map(const eco_canvas *canvas, const eco_frame *frame, const eco_marks *marks)
{
    const double *xs = cell_borders(canvas->pool, frame, marks, ECO_X),
                 *ys = cell_borders(canvas->pool, frame, marks, ECO_Y);
    stretch *stretches = NULL;
    int count = 0;
    for (int j = 0; marks->kind == ECO_MARKS_CLASSES && j < marks->grid.rows && count <= MOST_VECTORS; j++) {
        const eco_colour *row = marks->cells + (size_t)j * marks->grid.columns;
        for (int first = 0, end = 0; first < marks->grid.columns; first = end) {
            while (end < marks->grid.columns && row[end] == row[first])
                end++;
            if (row[first] != ECO_CLEAR)
                (void)ECO_PUSH(canvas->pool, stretches, count, (stretch){row[first], j, first, end});
        }
    }
    if (!xs || !ys)
        return;
    if (marks->kind == ECO_MARKS_HEAT || count > MOST_VECTORS) {
        paint_cells(canvas, frame->box, marks, xs, ys);
        return;
    }
    /* One fill for each colour leaves no seams between its cells. */
    if (stretches)
        qsort(stretches, (size_t)count, sizeof *stretches, by_colour);
    for (int i = 0; stretches && i < count; i++) {
        const stretch *s = &stretches[i];
        cairo_move_to(canvas->cr, xs[s->first], ys[s->row]);
        cairo_line_to(canvas->cr, xs[s->end], ys[s->row]);
        cairo_line_to(canvas->cr, xs[s->end], ys[s->row + 1]);
        cairo_line_to(canvas->cr, xs[s->first], ys[s->row + 1]);
        cairo_close_path(canvas->cr);
        if (i + 1 == count || s[1].colour != s->colour) {
            eco_set_colour(canvas->cr, s->colour, 1);
            cairo_fill(canvas->cr);
        }
    }
}

/* `hits` runs down each column in turn. */
static void paint_dots(const eco_canvas *canvas, eco_box box, raster size, const bool *hits, eco_pen pen,
                       double width)
{
    cairo_surface_t *image = cairo_image_surface_create(CAIRO_FORMAT_ARGB32, size.columns, size.rows);
    uint32_t *pixels = (uint32_t *)(void *)cairo_image_surface_get_data(image);
    const size_t stride = (size_t)cairo_image_surface_get_stride(image) / sizeof *pixels;
    const double radius = width * PIXELS_PER_POINT / 2, opacity = pen.opacity > 0 ? fmin(pen.opacity, 1) : 1;
    uint32_t shown = (uint32_t)lround(255 * opacity) << 24; /* Cairo's pixels are premultiplied */
    for (int shift = 0; shift < 24; shift += 8)
        shown |= (uint32_t)(((pen.colour >> shift) & 0xFF) * opacity) << shift;
    const int reach = (int)radius;
    for (size_t k = 0; pixels && k < (size_t)size.columns * size.rows; k++) {
        const int column = (int)(k / size.rows), row = (int)(k % size.rows);
        for (int j = -reach; hits[k] && j <= reach; j++)
            for (int i = -reach; i <= reach; i++)
                if (i * i + j * j <= radius * radius + 0.5 && row + j >= 0 && row + j < size.rows &&
                    column + i >= 0 && column + i < size.columns)
                    pixels[(row + j) * stride + column + i] = shown;
    }
    paint_image(canvas, box, image);
}

/* Dots are first rounded to a printer's grid, and those that touch within a column join into a stroke. */
void eco_draw_dots(const eco_canvas *canvas, const eco_frame *frame, const eco_marks *marks)
{
    const eco_box box = frame->box;
    const raster size = raster_of(box, PIXELS_PER_POINT);
    const double dx = (box.right - box.left) / size.columns, dy = (box.bottom - box.top) / size.rows;
    const size_t area = (size_t)size.columns * size.rows;
    bool *hits = ECO_NEW(canvas->pool, bool, area);
    if (!hits)
        return;
    for (int i = 0; i < marks->count; i++) {
        const eco_spot spot = eco_frame_spot(frame, marks, i);
        if (eco_box_holds(box, spot, 1e-6))
            hits[(size_t)fmin((spot.x - box.left) / dx, size.columns - 1) * size.rows +
                 (size_t)fmin((spot.y - box.top) / dy, size.rows - 1)] = true;
    }
    int strokes = 0;
    for (const bool *hit = memchr(hits, true, area); hit && strokes <= MOST_VECTORS; strokes++) {
        size_t k = (size_t)(hit - hits);
        const size_t column = k / size.rows, column_end = (column + 1) * size.rows;
        const double x = box.left + ((double)column + 0.5) * dx;
        cairo_move_to(canvas->cr, x, box.top + ((double)(k % size.rows) + 0.5) * dy);
        while (k + 1 < column_end && (hits[k + 1] || (k + 2 < column_end && hits[k + 2])))
            k++;
        cairo_line_to(canvas->cr, x, box.top + ((double)(k % size.rows) + 0.55) * dy);
        hit = memchr(hits + k + 1, true, area - k - 1);
    }
    const double width = DOT_WIDTH * (marks->pen.size > 0 ? marks->pen.size : 1);
    if (strokes <= MOST_VECTORS) {
        eco_set_stroke(canvas->cr, (eco_pen){.colour = marks->pen.colour,
                                             .opacity = marks->pen.opacity,
                                             .size = width / ECO_LINE_WIDTH});
        cairo_stroke(canvas->cr);
    } else {
        cairo_new_path(canvas->cr);
        paint_dots(canvas, box, size, hits, marks->pen, 0.5 * width);
    }
    eco_pool_release(canvas->pool, hits);
}
