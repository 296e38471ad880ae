cmake_minimum_required(VERSION 3.21)
project(bvpkit VERSION 1.0.0 LANGUAGES CXX
  DESCRIPTION "Boundary value problems for ODEs, DAEs and integro-differential equations, to a true tolerance")

option(BVPKIT_FILES "Build bvpkit::files, which reads problem files" ${PROJECT_IS_TOP_LEVEL})
option(BVPKIT_APPS "Build the command and the examples" ${PROJECT_IS_TOP_LEVEL})
option(BVPKIT_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(BVPKIT_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(GNUInstallDirs)
include(cmake/Helpers.cmake)

add_subdirectory(lib)
if(BVPKIT_APPS)
  add_subdirectory(apps)
endif()
if(BVPKIT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
