find_package(fmt REQUIRED)

# Scilab's libraries resolve each other only as a set, so all that its own program needs are linked.
find_program(SCILAB_PROGRAM scilab-cli-bin REQUIRED)
find_library(SCILAB_LIBRARY scilab-cli PATH_SUFFIXES scilab REQUIRED)
get_filename_component(scilab_folder "${SCILAB_LIBRARY}" DIRECTORY)
execute_process(COMMAND readelf -d "${SCILAB_PROGRAM}" OUTPUT_VARIABLE dependencies COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "libsci[^]]*" scilab_libraries "${dependencies}")
list(TRANSFORM scilab_libraries PREPEND "${scilab_folder}/")

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(bench ${sources})
bvpkit_configure(bench)
add_dependencies(bench bvpkit_command)
set_property(SOURCE command.cpp PROPERTY COMPILE_DEFINITIONS "BVPKIT_COMMAND=\"$<TARGET_FILE:bvpkit_command>\"")
target_link_options(bench PRIVATE LINKER:--no-as-needed LINKER:--allow-shlib-undefined)
target_link_libraries(bench PRIVATE bvpkit_test_support fmt::fmt ${scilab_libraries})
