#include "ecolag/base.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST = 64, EDIT = 4, CASE_SLIP = 1 };

static int least(int a, int b)
{
    return a < b ? a : b;
}

/* Edit distance with transpositions (Damerau 1964), in which a slip of case costs little. */
static int distance(const char *a, int a_length, const char *b, int b_length)
{
    int cost[LONGEST + 1][LONGEST + 1];
    for (int i = 0; i <= a_length; i++)
        for (int j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = EDIT * (i + j);
                continue;
            }
            int change = a[i - 1] == b[j - 1] ? 0 : EDIT;
            if (change && tolower((unsigned char)a[i - 1]) == tolower((unsigned char)b[j - 1]))
                change = CASE_SLIP;
            cost[i][j] = least(cost[i - 1][j - 1] + change, EDIT + least(cost[i - 1][j], cost[i][j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + EDIT);
        }
    return cost[a_length][b_length];
}

bool eco_spelling_closer(const char *typed, const char *candidate, int *best)
{
    const int typed_length = (int)strnlen(typed, LONGEST + 1), length = (int)strnlen(candidate, LONGEST + 1);
    if (typed_length > LONGEST || length > LONGEST)
        return false;
    const int longer = typed_length > length ? typed_length : length;
    const int edits_allowed = longer == 1 ? 0 : 1 + longer / 6;
    const int likeness = EDIT * (edits_allowed + 1) - distance(typed, typed_length, candidate, length);
    const int score = likeness > 0 ? 1000 + likeness - EDIT * edits_allowed : 0;
    if (score <= *best)
        return false;
    *best = score;
    return true;
}
