eco_embed(eco_cruise_source src/integrate/cruise_loop.h)
