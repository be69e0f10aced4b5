/* PNG with the cheapest settings that suit flat colours; Cairo's own writer tries every filter. */
#include "output/draw/draw.h"

#include <endian.h>
#include <png.h>
#include <string.h>

static void add_bytes(png_structp png, png_bytep bytes,
                      size_t count) /* NOLINT(readability-non-const-parameter) */
{
    eco_text_add_bytes(png_get_io_ptr(png), (const char *)bytes, count);
}

static void flush_nothing(png_structp png)
{
    (void)png;
}

static void give_up(png_structp png, png_const_charp message)
{
    (void)message;
    png_longjmp(png, 1);
}

/* Cairo's pixels are premultiplied. */
static void unpack_clear(png_bytep row, const uint32_t *pixels, int width)
{
    for (int i = 0; i < width; i++) {
        const uint32_t alpha = pixels[i] >> 24;
        for (int shift = 16; shift >= 0; shift -= 8)
            *row++ =
                (png_byte)(alpha % 255 ? ((pixels[i] >> shift) & 0xFF) * 255 / alpha : pixels[i] >> shift);
        *row++ = (png_byte)alpha;
    }
}

/* Each store is a whole word, whose last byte the next one overwrites. */
static void unpack_opaque(png_bytep row, const uint32_t *pixels, int width)
{
    for (int i = 0; i < width; i++, row += 3) {
        const uint32_t bytes = htobe32(pixels[i] << 8);
        memcpy(row, &bytes, sizeof bytes);
    }
}

static bool write_image(png_structp png, png_infop info, cairo_surface_t *image, double dots_per_inch,
                        png_bytep row)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    const bool opaque = cairo_image_surface_get_format(image) == CAIRO_FORMAT_RGB24;
    const png_uint_32 per_metre = (png_uint_32)(dots_per_inch / 0.0254 + 0.5);
    png_set_IHDR(png, info, cairo_image_surface_get_width(image), cairo_image_surface_get_height(image), 8,
                 opaque ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_RGB_ALPHA, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_pHYs(png, info, per_metre, per_metre, PNG_RESOLUTION_METER);
    png_set_filter(png, 0, PNG_FILTER_NONE);
    png_set_compression_level(png, 1);
    png_write_info(png, info);
    for (int j = 0; j < cairo_image_surface_get_height(image); j++) {
        const void *pixels =
            cairo_image_surface_get_data(image) + (size_t)j * cairo_image_surface_get_stride(image);
        (opaque ? unpack_opaque : unpack_clear)(row, pixels, cairo_image_surface_get_width(image));
        png_write_row(png, row);
    }
    png_write_end(png, info);
    return true;
}

eco_text eco_png_encode(eco_pool *pool, cairo_surface_t *image, double dots_per_inch)
{
    eco_text out = {.pool = pool};
    cairo_surface_flush(image);
    png_bytep row = ECO_NEW(pool, png_byte, 4 * cairo_image_surface_get_width(image));
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, give_up, NULL);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    if (info)
        png_set_write_fn(png, &out, add_bytes, flush_nothing);
    if (!row || !info || !cairo_image_surface_get_data(image) ||
        !write_image(png, info, image, dots_per_inch, row) || eco_pool_failed(pool))
        out.length = 0;
    png_destroy_write_struct(&png, &info);
    return out;
}
