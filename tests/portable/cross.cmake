# Lets a cross compiler use this machine's header-only libraries, and none of its other headers.
file(GLOB package_folders /usr/lib/*/cmake /usr/lib/cmake /usr/share/cmake)
list(APPEND CMAKE_PREFIX_PATH /usr ${package_folders})
list(APPEND CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES /usr/include)
file(MAKE_DIRECTORY "${CMAKE_BINARY_DIR}/headers")
foreach(library boost xsimd toml++ nlohmann fast_float CLI fmt)
  file(CREATE_LINK "/usr/include/${library}" "${CMAKE_BINARY_DIR}/headers/${library}" SYMBOLIC)
endforeach()
include_directories(SYSTEM "${CMAKE_BINARY_DIR}/headers")
