#include "fuzz.h"

#include "model/print.h"

#include <stdlib.h>
#include <string.h>

static void require(bool condition, const char *message)
{
    if (condition)
        return;
    fprintf(stderr, "%s\n", message);
    abort();
}

static char *written(const eco_model *model)
{
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    require(stream && eco_model_write(model, stream, NULL) == ECO_OK, "the model cannot be written");
    fclose(stream);
    return text;
}

void fuzz_round_trip(const uint8_t *data, size_t size, const char *name)
{
    eco_model *model, *again;
    eco_error error;
    if (eco_model_parse(&model, (const char *)data, size, name, NULL, &error) != ECO_OK) {
        require(error.status == ECO_BAD_INPUT && strncmp(error.message, name, strlen(name)) == 0,
                error.message);
        return;
    }
    int count;
    eco_print_lines(model->pool, model, &count);
    char *text = written(model);
    if (eco_model_parse(&again, text, strlen(text), "again.eco", NULL, &error) == ECO_OK) {
        char *second = written(again);
        require(strcmp(text, second) == 0, second);
        free(second);
        eco_model_free(again);
    } else {
        /* Brackets and sums that are written out may pass a limit. */
        require(strstr(error.message, "limit") != NULL, error.message);
    }
    free(text);
    eco_model_free(model);
}
