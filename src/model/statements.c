/* The reader of .eco files. Heads come first, since an expression cannot be read without all the names. */
#include "model/expression.h"

#include "model/functions.h"
#include "model/names.h"

#include <string.h>
#include <utf8proc.h>

/* The tokens that a statement's values will be parsed from. */
typedef struct {
    const eco_token *first, *end;
    const eco_token *second_first, *second_end;
    int carried; /* the keyword that opened its line, or -1 */
} body;

typedef struct {
    eco_program *program;
    eco_source *source;
    body *bodies;
    int body_count;
    const char *comment;
    int carried;
    int waiting; /* states of `range x, y = ...` that still lack their bounds */
} reader;

static eco_statement *add(reader *read, eco_says kind, eco_name id, const eco_token *first,
                          const eco_token *end)
{
    eco_program *program = read->program;
    const eco_statement statement = {.kind = kind, .id = id, .comment = read->comment};
    if (!ECO_PUSH(read->source->pool, read->bodies, read->body_count,
                  (body){first, end, NULL, NULL, read->carried}) ||
        !ECO_PUSH(read->source->pool, program->statements, program->count, statement))
        return NULL;
    return &program->statements[program->count - 1];
}

static bool is_word(const eco_token *token, const char *word)
{
    return token->kind == ECO_TOKEN_NAME && strcmp(token->key, word) == 0;
}

static const eco_token *skip_of_time(const eco_token *token)
{
    return token->kind == '(' && is_word(token + 1, "t") && token[2].kind == ')' ? token + 3 : token;
}

static const eco_token *skip_by_dt(const eco_token *token)
{
    if (token->kind != '/')
        return NULL;
    return is_word(token + 1, "dt")                             ? token + 2
           : is_word(token + 1, "d") && is_word(token + 2, "t") ? token + 3
                                                                : NULL;
}

/* Reads X', dX/dt, d X/dt or d/dt X, each with an optional (t). Returns the token after it, or NULL. */
static const eco_token *read_derivative(const eco_token *at, eco_name *id)
{
    *id = eco_token_name(at);
    if (at[1].kind == '\'')
        return skip_of_time(at + 2);
    const eco_token *after = is_word(at, "d") ? skip_by_dt(at + 1) : NULL;
    if (after && after->kind == ECO_TOKEN_NAME) {
        *id = eco_token_name(after);
        return skip_of_time(after + 1);
    }
    if (is_word(at, "d") && at[1].kind == ECO_TOKEN_NAME) {
        *id = eco_token_name(++at);
    } else if (*at->text == 'd' && at->text[1] && !strchr("0123456789", at->text[1])) {
        id->name++;
        id->key++;
    } else {
        return NULL;
    }
    after = skip_by_dt(skip_of_time(at + 1));
    return after ? skip_of_time(after) : NULL;
}

static bool read_function(reader *read, const eco_token *name, const eco_token *equals, const eco_token *end)
{
    eco_name formals[ECO_MAX_ARGUMENTS];
    int count = 0;
    const eco_token *at = name + 1;
    for (; at->kind == (count ? ',' : '(') && at[1].kind == ECO_TOKEN_NAME && count < ECO_MAX_ARGUMENTS;
         at += 2)
        formals[count++] = eco_token_name(at + 1);
    if (!count || at->kind != ')' || at + 1 != equals)
        return false;
    eco_statement *statement = add(read, ECO_SAYS_FUNCTION, eco_token_name(name), equals + 1, end);
    if (statement) {
        statement->formals = ECO_COPY(read->source->pool, eco_name, formals, count);
        statement->formal_count = statement->formals ? count : 0;
    }
    return true;
}

/* One `head = value`; the head is [first, equals). */
static void read_head(reader *read, const eco_token *first, const eco_token *equals, const eco_token *value,
                      const eco_token *end)
{
    eco_name id;
    const bool named = first->kind == ECO_TOKEN_NAME;
    const bool at_number =
        named && equals == first + 4 && first[1].kind == '(' && first[2].kind == ECO_TOKEN_NUMBER;
    if (named && read_derivative(first, &id) == equals)
        add(read, ECO_SAYS_RATE, id, value, end);
    else if (named && skip_of_time(first + 1) == equals)
        add(read, ECO_SAYS_VALUE, eco_token_name(first), value, end);
    else if (at_number && first[2].number == 0)
        add(read, ECO_SAYS_START, eco_token_name(first), value, end);
    else if (at_number)
        eco_source_fault(read->source, first[2].place, "time starts at 0; write %s(0) = ...", first->text);
    else if (named && first[1].kind == '\'' && first[2].kind == '\'')
        eco_source_fault(read->source, first->place,
                         "write a second-order equation as two: %s' = v and v' = ...", first->text);
    else if (!named || !read_function(read, first, equals, end))
        eco_source_fault(
            read->source, first->place,
            "before '=' write X' or dX/dt, a name, X(0), or history, noise or range and a state");
}

static const eco_token *find_kind(const eco_token *first, const eco_token *end, int kind)
{
    while (first < end && first->kind != kind)
        first++;
    return first;
}

/* Also a = b = 0.1, as papers write it. */
static void read_assignment(reader *read, const eco_token *first, const eco_token *end)
{
    const eco_token *value = find_kind(first, end, '=') + 1;
    for (;;) {
        const eco_token *next =
            value < end && value[1].kind == '(' && value[2].kind == ECO_TOKEN_NUMBER && value[3].kind == ')'
                ? value + 4
                : value + 1;
        if (next >= end || value->kind != ECO_TOKEN_NAME || next->kind != '=')
            break;
        value = next + 1;
    }
    for (const eco_token *equals; first < value; first = equals + 1) {
        equals = find_kind(first, end, '=');
        read_head(read, first, equals, value, end);
    }
}

static bool lists_names(int kind)
{
    return kind == ECO_SAYS_INFECTED || kind == ECO_SAYS_AROUND || kind == ECO_SAYS_WIENER ||
           kind == ECO_SAYS_OUTPUT;
}

/* What follows a keyword, or a comma in its list. */
static void read_keyword_item(reader *read, eco_says kind, const eco_token *first, const eco_token *end)
{
    const eco_token *after = skip_of_time(first + 1);
    const bool takes_value = !lists_names((int)kind) || kind == ECO_SAYS_OUTPUT;
    if (takes_value && after < end && after->kind == '=') {
        add(read, kind, eco_token_name(first), after + 1, end);
        for (; read->waiting > 0 && !eco_pool_failed(read->source->pool); read->waiting--)
            read->bodies[read->body_count - 1 - read->waiting] = read->bodies[read->body_count - 1];
        return;
    }
    if (kind == ECO_SAYS_RANGE && after == end && end->kind == ',') {
        read->waiting += add(read, kind, eco_token_name(first), end, end) != NULL;
        return;
    }
    while (lists_names((int)kind) && first < end && first->kind == ECO_TOKEN_NAME) {
        add(read, kind, eco_token_name(first), first, kind == ECO_SAYS_OUTPUT ? first + 1 : first);
        first++;
    }
    if (first < end)
        eco_source_fault(read->source, first->place, "write: %s %s", eco_says_keyword(kind),
                         lists_names((int)kind) ? "NAME, NAME, ..." : "NAME = VALUE");
}

static void refuse_without_equals(reader *read, const eco_token *first)
{
    const char *likely = NULL;
    int best = 0;
    for (int kind = 0; first->kind == ECO_TOKEN_NAME && kind < ECO_SAYS_KINDS; kind++) {
        const char *keyword = eco_says_keyword((eco_says)kind);
        if (keyword && eco_spelling_closer(first->key, keyword, &best))
            likely = keyword;
    }
    if (likely)
        eco_source_fault(read->source, first->place, "did you mean '%s', followed by a name?", likely);
    else
        eco_source_fault(read->source, first->place,
                         "an '=' is missing; a comment starts with #, and a continued line with an operator");
}

static void read_piece(reader *read, const eco_token *first, const eco_token *end)
{
    const int keyword = eco_keyword_at(first), carried = read->carried;
    const bool has_equals = find_kind(first, end, '=') < end;
    const bool named = first->kind == ECO_TOKEN_NAME;
    if (keyword >= 0) {
        read->carried = keyword;
        read->waiting = 0;
        read_keyword_item(read, (eco_says)keyword, first + 1, end);
    } else if (carried == ECO_SAYS_NOISE && is_word(first, "correlation") && first[1].kind == '=' &&
               read->body_count) {
        read->bodies[read->body_count - 1].second_first = first + 2;
        read->bodies[read->body_count - 1].second_end = end;
    } else if (named && (carried == ECO_SAYS_DEFAULT || carried == ECO_SAYS_OUTPUT ||
                         carried == ECO_SAYS_RANGE || (lists_names(carried) && !has_equals))) {
        read_keyword_item(read, (eco_says)carried, first, end);
    } else if (find_kind(first, end, ECO_TOKEN_FAULT) < find_kind(first, end, '=')) {
        return;
    } else if (has_equals && !(named && first[1].kind == ECO_TOKEN_NAME && !is_word(first, "d"))) {
        read_assignment(read, first, end);
    } else if (has_equals && first[2].kind != '=') {
        read_head(read, first, find_kind(first, end, '='), end, end);
    } else {
        refuse_without_equals(read, first);
    }
}

/* Splits a line at the commas outside brackets, and returns its end. */
static const eco_token *read_line(reader *read, const eco_token *first)
{
    const eco_token *end = first;
    while (end->kind != ECO_TOKEN_END)
        end++;
    read->comment = end->text;
    read->carried = -1;
    int depth = 0;
    for (const eco_token *at = first; at <= end && !eco_source_hopeless(read->source); at++) {
        depth += (at->kind == '(') - (at->kind == ')');
        const bool decimal = at > first && at->kind == ',' && at[1].kind == ECO_TOKEN_NUMBER;
        if (at < end && at->kind != ';' && (at->kind != ',' || depth > 0 || decimal))
            continue;
        if (at > first)
            read_piece(read, first, at);
        if (at->kind != ',')
            read->carried = -1;
        first = at + 1;
    }
    read->waiting = 0;
    return end;
}

/* In `history S = 1, I = 0` the keyword carries on to each state. */
static void carry_keywords(reader *read)
{
    eco_program *program = read->program;
    for (int i = 0; i < program->count; i++) {
        eco_statement *statement = &program->statements[i];
        const int carried = read->bodies[i].carried;
        if (statement->kind != ECO_SAYS_VALUE || carried < 0 || lists_names(carried))
            continue;
        for (int j = 0; j < program->count; j++)
            if (program->statements[j].kind == ECO_SAYS_RATE &&
                !strcmp(program->statements[j].id.key, statement->id.key))
                statement->kind = (eco_says)carried;
    }
}

/* The length of the Greek letter, or of the run of other characters, that opens `text`; with its index. */
static size_t script_run(const char *text)
{
    size_t length = 0;
    for (bool greek_first = false; text[length];) {
        int32_t code;
        const size_t bytes = (size_t)utf8proc_iterate((const utf8proc_uint8_t *)text + length, -1, &code);
        const bool greek = eco_greek_name(code) != NULL;
        if (length && (greek || (greek_first && !(code >= '0' && code <= '9'))))
            break;
        greek_first = length ? greek_first : greek;
        length += bytes;
    }
    return length;
}

/* Appends αx as α and x if it is no name itself and both are: a Greek letter has plain edges. */
static bool split_name(const reader *read, const eco_token *token, eco_tokens *out)
{
    eco_pool *pool = read->source->pool;
    if (token->kind != ECO_TOKEN_NAME || !token->text[script_run(token->text)] ||
        eco_program_find(read->program, token->key))
        return false;
    const int before = out->count;
    eco_token piece = *token;
    for (const char *rest = token->text; *rest; rest += script_run(rest)) {
        piece.text = eco_pool_format(pool, "%.*s", (int)script_run(rest), rest);
        piece.key = piece.text ? eco_name_key(pool, piece.text) : "";
        const bool known = eco_program_find(read->program, piece.key) || eco_function_find(piece.key) ||
                           is_word(&piece, "t") || is_word(&piece, "pi");
        if (!known || !ECO_PUSH(pool, out->items, out->count, piece)) {
            out->count = before;
            return false;
        }
        piece.place.column++;
        piece.spaced = false;
    }
    return true;
}

static const eco_syntax *parse(const reader *read, const eco_statement *statement, const eco_token *first,
                               const eco_token *end)
{
    eco_pool *pool = read->source->pool;
    eco_tokens split = {0};
    for (const eco_token *token = first; token <= end; token++)
        if (token == end || !split_name(read, token, &split))
            (void)ECO_PUSH(pool, split.items, split.count, *token);
    (void)ECO_PUSH(pool, split.items, split.count, (eco_token){.kind = ECO_TOKEN_END});
    if (eco_pool_failed(pool))
        return NULL;
    const eco_syntax *value =
        eco_parse_expression(read->program, statement, split.items, split.items + split.count - 2);
    eco_pool_release(pool, split.items);
    return value;
}

static void parse_body(const reader *read, eco_statement *statement, body tokens)
{
    if (lists_names((int)statement->kind) && statement->kind != ECO_SAYS_OUTPUT)
        return;
    if (statement->kind == ECO_SAYS_RANGE) {
        const eco_token *dots = find_kind(tokens.first, tokens.end, ECO_TOKEN_DOTS);
        if (dots == tokens.end) {
            eco_source_fault(read->source, statement->id.place, "write: range %s = LOW .. HIGH",
                             statement->id.name);
            return;
        }
        tokens = (body){tokens.first, dots, dots + 1, tokens.end, -1};
    }
    statement->value = parse(read, statement, tokens.first, tokens.end);
    if (tokens.second_first)
        statement->second = parse(read, statement, tokens.second_first, tokens.second_end);
}

void eco_read_eco(eco_program *program)
{
    eco_tokens tokens;
    if (!eco_lex(&program->source, &tokens))
        return;
    program->title = tokens.title;
    reader read = {.program = program, .source = &program->source};
    for (const eco_token *line = tokens.items;
         line < tokens.items + tokens.count && !eco_source_hopeless(read.source);)
        line = read_line(&read, line) + 1;
    if (eco_source_hopeless(read.source) || !read.bodies)
        return;
    carry_keywords(&read);
    eco_program_declare(program);
    for (int i = 0; i < program->count && !eco_source_hopeless(read.source); i++)
        parse_body(&read, &program->statements[i], read.bodies[i]);
    eco_pool_release(read.source->pool, read.bodies);
    eco_pool_release(read.source->pool, tokens.items);
}
