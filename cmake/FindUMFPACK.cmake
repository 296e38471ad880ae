# Defines the target UMFPACK::UMFPACK. SuiteSparse has a CMake package from version 7 on, which also knows what a static
# UMFPACK needs.
include(FindPackageHandleStandardArgs)

find_package(UMFPACK CONFIG QUIET)
foreach(umfpack_target SuiteSparse::UMFPACK SuiteSparse::UMFPACK_static)
  if(UMFPACK_FOUND AND TARGET ${umfpack_target})
    if(NOT TARGET UMFPACK::UMFPACK)
      add_library(UMFPACK::UMFPACK INTERFACE IMPORTED)
      target_link_libraries(UMFPACK::UMFPACK INTERFACE ${umfpack_target})
    endif()
    find_package_handle_standard_args(UMFPACK CONFIG_MODE)
    return()
  endif()
endforeach()

find_path(UMFPACK_INCLUDE_DIR umfpack.h PATH_SUFFIXES suitesparse)
find_library(UMFPACK_LIBRARY umfpack)
mark_as_advanced(UMFPACK_INCLUDE_DIR UMFPACK_LIBRARY)
find_package_handle_standard_args(UMFPACK REQUIRED_VARS UMFPACK_LIBRARY UMFPACK_INCLUDE_DIR)

if(UMFPACK_FOUND AND NOT TARGET UMFPACK::UMFPACK)
  add_library(UMFPACK::UMFPACK UNKNOWN IMPORTED)
  set_target_properties(UMFPACK::UMFPACK PROPERTIES
    IMPORTED_LOCATION "${UMFPACK_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${UMFPACK_INCLUDE_DIR}")
endif()
