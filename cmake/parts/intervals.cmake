# MPFR rounds the elementary functions of the interval arithmetic; Arb is the tests' independent reference.
find_library(MPFR mpfr REQUIRED)
target_link_libraries(dependencies INTERFACE ${MPFR})
