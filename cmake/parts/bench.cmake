# The programs that `make bench` times Ecolag beside, compiled as their author would: for this processor.
add_executable(bench-scalar EXCLUDE_FROM_ALL bench/scalar.c)
add_library(bench_desolve MODULE EXCLUDE_FROM_ALL bench/desolve_model.c)
set_target_properties(bench_desolve PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)
foreach(target bench-scalar bench_desolve)
  target_compile_options(${target} PRIVATE -march=native -ffp-contract=fast)
  target_link_libraries(${target} PRIVATE m)
endforeach()
