# MPI lives in a plug-in, which the program loads only under mpirun or srun (cli/cluster.c).
option(ECOLAG_MPI "Build the MPI plug-in, if MPI is found" ON)

file(RELATIVE_PATH plugin_folder ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/ecolag)
set_property(SOURCE cli/cluster.c PROPERTY COMPILE_DEFINITIONS ECOLAG_PLUGIN_FOLDER="${plugin_folder}")

if(ECOLAG_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(ECOLAG_MPI AND MPI_C_FOUND)
  add_library(ecolag-mpi MODULE cli/mpi/plugin.c)
  set_target_properties(ecolag-mpi PROPERTIES PREFIX "" INSTALL_RPATH "" INSTALL_RPATH_USE_LINK_PATH ON)
  target_include_directories(ecolag-mpi PRIVATE include)
  target_link_libraries(ecolag-mpi PRIVATE MPI::MPI_C)
  add_dependencies(ecolag ecolag-mpi)
  install(TARGETS ecolag-mpi LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/ecolag)
endif()
