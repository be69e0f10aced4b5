/* Three ranks as threads, joined by pipes. */
#include "ecolag/ranks.h"
#include "kernel/exchange.h"
#include "support/testing.h"

#include <pthread.h>
#include <string.h>
#include <unistd.h>

enum { RANKS = 3 };

static int pipes[RANKS][RANKS][2]; /* [from][to] */

typedef struct {
    eco_ranks ranks;
    eco_status brings, agreed;
    eco_error error;
    char gathered[32];
    int told;
} member;

static bool send_bytes(void *user, int to, const void *bytes, size_t size)
{
    return write(pipes[((member *)user)->ranks.rank][to][1], bytes, size) == (ssize_t)size;
}

static bool receive_bytes(void *user, int from, void *bytes, size_t size)
{
    ssize_t got = 1;
    for (; size > 0 && got > 0; size -= (size_t)got, bytes = (char *)bytes + got)
        got = read(pipes[from][((member *)user)->ranks.rank][0], bytes, size);
    return got > 0;
}

static void *take_part(void *user)
{
    member *m = user;
    const eco_context context = {.ranks = &m->ranks};
    const int rank = eco_rank(&context);
    if (m->brings != ECO_OK)
        eco_fail(&m->error, m->brings, "trouble %d", rank);
    m->agreed = eco_ranks_agree(&context, m->brings, &m->error);

    char words[RANKS][8] = {"zero", "", "second"};
    eco_parcel all[RANKS];
    eco_pool *pool = eco_pool_create();
    if (eco_ranks_gather(&context, (eco_parcel){words[rank], strlen(words[rank])}, all, pool, NULL) == ECO_OK)
        for (int from = 0; rank == 0 && from < RANKS; from++)
            strncat(m->gathered, all[from].bytes, all[from].size);
    eco_pool_free(pool);
    m->told = 40 + rank;
    return eco_ranks_broadcast(&context, &m->told, sizeof m->told, NULL) == ECO_OK ? m : NULL;
}

static void check_round(const eco_status *brought, eco_status want, const char *message)
{
    member members[RANKS];
    pthread_t threads[RANKS];
    for (int i = 0; i < RANKS * RANKS; i++)
        check(pipe(pipes[i / RANKS][i % RANKS]) == 0);
    for (int i = 0; i < RANKS; i++) {
        members[i] =
            (member){.ranks = {i, RANKS, send_bytes, receive_bytes, &members[i]}, .brings = brought[i]};
        check(pthread_create(&threads[i], NULL, take_part, &members[i]) == 0);
    }
    for (int i = 0; i < RANKS; i++) {
        void *finished = NULL;
        check(pthread_join(threads[i], &finished) == 0 && finished);
        check(members[i].agreed == want && members[i].told == 40);
        assert_string_equal(members[i].error.message, message);
    }
    assert_string_equal(members[0].gathered, "zerosecond");
}

TEST(all_ranks_learn_of_the_first_failure)
{
    check_round((eco_status[]){ECO_OK, ECO_OK, ECO_OK}, ECO_OK, "");
    check_round((eco_status[]){ECO_OK, ECO_NO_MEMORY, ECO_FAILED}, ECO_NO_MEMORY, "on rank 1: trouble 1");
    check_round((eco_status[]){ECO_BAD_INPUT, ECO_OK, ECO_FAILED}, ECO_BAD_INPUT, "trouble 0");
}

TEST(a_broken_connection_is_a_failure)
{
    member m = {.ranks = {1, 2, send_bytes, receive_bytes, &m}};
    pipes[1][0][1] = -1;
    check(eco_ranks_agree(&(eco_context){.ranks = &m.ranks}, ECO_OK, &m.error) == ECO_FAILED);
    check_contains(m.error.message, "rank 0 is lost");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(all_ranks_learn_of_the_first_failure),
                                       cmocka_unit_test(a_broken_connection_is_a_failure)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
