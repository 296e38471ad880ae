# Lets a cross compiler use this machine's header-only libraries, and none of its other headers.
file(GLOB package_folders /usr/lib/*/cmake /usr/lib/cmake /usr/share/cmake)
list(APPEND CMAKE_PREFIX_PATH /usr ${package_folders})
list(APPEND CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES /usr/include)
file(MAKE_DIRECTORY "${CMAKE_BINARY_DIR}/headers")
foreach(library boost xsimd toml++ nlohmann fast_float CLI fmt)
  file(CREATE_LINK "/usr/include/${library}" "${CMAKE_BINARY_DIR}/headers/${library}" SYMBOLIC)
endforeach()
include_directories(SYSTEM "${CMAKE_BINARY_DIR}/headers")

# GNU's linker for Windows takes many minutes for the inline functions of a build without optimisation.
if(MINGW)
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-libgcc-file-name OUTPUT_VARIABLE runtime)
  get_filename_component(runtime "${runtime}" DIRECTORY)
  set(CMAKE_CXX_LINK_EXECUTABLE "clang++-16 --target=x86_64-w64-mingw32 -fuse-ld=lld -pthread -L${runtime} <LINK_FLAGS> <OBJECTS> -o <TARGET> <LINK_LIBRARIES>")
endif()
