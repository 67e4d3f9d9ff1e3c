cmake_minimum_required(VERSION 3.21)
project(immersa VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Immersed finite element solver for soft, incompressible solids")

set(IMMERSA_ARCH "native" CACHE STRING "Value of -march; empty for the compiler's default")
option(IMMERSA_PORTABLE_MATH "Use the standard library instead of SIMD intrinsics" OFF)
option(IMMERSA_WERROR "Treat warnings in the product's source as errors" "$ENV{IMMERSA_WERROR}")
option(IMMERSA_TESTS "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/compiler.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
add_library(immersa SHARED ${sources})
add_library(immersa::immersa ALIAS immersa)
target_include_directories(immersa PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(immersa PUBLIC cxx_std_17)
target_compile_options(immersa PUBLIC ${immersa_abi_flags} PRIVATE ${immersa_warnings})
target_link_libraries(immersa PRIVATE immersa_dependencies)
set_property(SOURCE source/base/version.cc APPEND PROPERTY
             COMPILE_DEFINITIONS IMMERSA_VERSION="${PROJECT_VERSION}")
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # With AVX-512, GCC 12 warns of loops over small Eigen matrices that never run.
  set_property(SOURCE source/solid/cavity.cc source/solid/implicit/rigid_motion.cc APPEND PROPERTY
               COMPILE_OPTIONS -Wno-array-bounds)
endif()
if(IMMERSA_PORTABLE_MATH)
  target_compile_definitions(immersa PRIVATE IMMERSA_PORTABLE_MATH EIGEN_DONT_VECTORIZE)
endif()

add_subdirectory(applications)
include(cmake/install.cmake)
include(cmake/package.cmake)
if(IMMERSA_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
