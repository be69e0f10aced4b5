# MPFR rounds the elementary functions of the interval arithmetic; Arb is the tests' independent reference.
find_library(MPFR mpfr REQUIRED)
target_link_libraries(dependencies INTERFACE ${MPFR})
if(ECOLAG_TESTS)
  find_library(ARB NAMES flint-arb arb flint REQUIRED)
  find_library(FLINT flint REQUIRED)
  cmake_language(DEFER CALL set_property TARGET test_interval APPEND PROPERTY LINK_LIBRARIES ${ARB} ${FLINT})
endif()
