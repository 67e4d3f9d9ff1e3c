cmake_minimum_required(VERSION 3.21)
project(my_models LANGUAGES CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(immersa REQUIRED)
add_library(my_models MODULE yeoh.cc quartic_kernel.cc)
target_link_libraries(my_models PRIVATE immersa::immersa)
