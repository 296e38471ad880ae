file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
add_library(bvpkit_test_support STATIC ${sources})
bvpkit_configure(bvpkit_test_support)
target_include_directories(bvpkit_test_support PUBLIC .)
target_link_libraries(bvpkit_test_support PUBLIC bvpkit::files)

add_executable(hunt hunt/hunt.cpp)
bvpkit_configure(hunt)
target_link_libraries(hunt PRIVATE bvpkit_test_support)
