# A project of its own, built against an installed anisph or a build tree:
#   cmake -S app/examples -B /tmp/examples -DCMAKE_PREFIX_PATH=$PWD/build && cmake --build /tmp/examples
cmake_minimum_required(VERSION 3.20)
project(anisph-examples LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 17)
find_package(anisph REQUIRED)

anisph_add_plugin(advection advection.c)
anisph_add_plugin(logistic logistic.cpp)

add_executable(embed embed.c)
target_link_libraries(embed PRIVATE anisph::anisph)
