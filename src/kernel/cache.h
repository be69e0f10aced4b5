/* The user's private store of compiled code. An entry is a shared object followed by the whole source that
 * it was made from and by a checksum, so neither damage nor two sources with one name can load wrong code. */
#ifndef ECO_KERNEL_CACHE_H
#define ECO_KERNEL_CACHE_H

#include "base/pool.h"

/* The oldest entries go once there are more; one takes some 50 kB. */
enum { ECO_CACHE_ENTRIES = 256 };

/* $XDG_CACHE_HOME/ecolag or ~/.cache/ecolag, made if need be; NULL if it cannot be had, or if someone else
 * could write to it. */
const char *eco_cache_folder(eco_pool *pool);

/* Where the entry for `source` belongs; NULL if memory ran out. */
const char *eco_cache_path(eco_pool *pool, const char *folder, const char *source);

/* Whether `path` is a whole entry for `source`, which only this user could have written. */
bool eco_cache_holds(eco_pool *pool, const char *path, const char *source);

/* Seals the shared object `object`, which lies in the same file system, and moves it to `path` in one step.
 */
bool eco_cache_store(eco_pool *pool, const char *object, const char *path, const char *source);

/* Removes the oldest files beyond ECO_CACHE_ENTRIES, among them what killed runs left behind. */
void eco_cache_prune(eco_pool *pool, const char *folder);

#endif
