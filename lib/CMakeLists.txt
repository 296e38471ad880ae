file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/src/(io|base/target)/[^/]*$")
if(BVPKIT_UMFPACK)
  list(FILTER sources EXCLUDE REGEX "/substitute/[^/]*$")
else()
  list(FILTER sources EXCLUDE REGEX "/umfpack.cpp$")
endif()

add_library(bvpkit ${sources})
add_library(bvpkit::bvpkit ALIAS bvpkit)
bvpkit_configure(bvpkit)
bvpkit_join_folders(bvpkit)
target_compile_features(bvpkit PUBLIC cxx_std_20)
target_include_directories(bvpkit PRIVATE src PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# The header-only libraries are compiled in, so users of the installed library do not need them.
target_link_libraries(bvpkit PRIVATE Threads::Threads "$<BUILD_INTERFACE:Eigen3::Eigen;Boost::headers;bvpkit_private_names>")
if(BVPKIT_UMFPACK)
  target_link_libraries(bvpkit PRIVATE UMFPACK::UMFPACK)
endif()
set_target_properties(bvpkit PROPERTIES
  POSITION_INDEPENDENT_CODE ON VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(bvpkit PRIVATE -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
  # Each step needs the numbers that the last one has just stored, and loading them in pairs stalls.
  set_source_files_properties(src/algebra/staircase.cpp PROPERTIES COMPILE_OPTIONS "-fno-tree-slp-vectorize;-fno-tree-vectorize")
endif()

# The inner loops, once for each instruction set. The library picks one when it runs.
function(bvpkit_add_kernels name)
  file(GLOB sources CONFIGURE_DEPENDS src/base/target/*.cpp)
  add_library(bvpkit_kernels_${name} OBJECT ${sources})
  bvpkit_configure(bvpkit_kernels_${name})
  bvpkit_join_folders(bvpkit_kernels_${name})
  target_include_directories(bvpkit_kernels_${name} PRIVATE src)
  target_compile_definitions(bvpkit_kernels_${name} PRIVATE BVPKIT_TARGET=${name})
  # Optimised in every build type: otherwise xsimd's helpers are not inlined, and the linker would share one
  # copy of them between the instruction sets.
  target_compile_options(bvpkit_kernels_${name} PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-O3> ${ARGN})
  target_link_libraries(bvpkit_kernels_${name} PRIVATE xsimd bvpkit_private_names)
  set_target_properties(bvpkit_kernels_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_sources(bvpkit PRIVATE $<TARGET_OBJECTS:bvpkit_kernels_${name}>)
endfunction()

bvpkit_add_kernels(baseline)
# On Windows, GCC does not align the stack for wide registers (its bug 54412).
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT WIN32)
  bvpkit_add_kernels(avx2 -mavx2 -mfma -ffp-contract=fast)
  bvpkit_add_kernels(avx512 -mavx512f -mavx512dq -mavx512cd -mavx512bw -mfma -ffp-contract=fast
    # GCC 12 warns inside its own intrinsics (its bug 105593).
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
  target_compile_definitions(bvpkit PRIVATE BVPKIT_X86_KERNELS)
endif()

if(BVPKIT_FILES OR BVPKIT_APPS OR BVPKIT_TESTS OR BVPKIT_FUZZ)
  file(GLOB sources CONFIGURE_DEPENDS src/io/*.cpp)
  add_library(bvpkit_files ${sources})
  add_library(bvpkit::files ALIAS bvpkit_files)
  bvpkit_configure(bvpkit_files)
  target_include_directories(bvpkit_files PRIVATE src)
  bvpkit_join_folders(bvpkit_files)
  # Only the headers of toml++, whose package may come with a library.
  target_include_directories(bvpkit_files SYSTEM PRIVATE
    $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)
  target_link_libraries(bvpkit_files PUBLIC bvpkit
    PRIVATE "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json;FastFloat::fast_float;bvpkit_private_names>")
  set_target_properties(bvpkit_files PROPERTIES EXPORT_NAME files INSTALL_RPATH "$ORIGIN"
    POSITION_INDEPENDENT_CODE ON VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()
