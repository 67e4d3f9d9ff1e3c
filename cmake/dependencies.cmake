# Defines immersa_dependencies: every library that the source uses, as system headers.

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI P4EST TRILINOS)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "Immersa needs a deal.II built with ${feature}; ${DEAL_II_PATH} is not.")
  endif()
endforeach()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Boost REQUIRED COMPONENTS program_options)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(nlohmann_json 3.9 REQUIRED)
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp REQUIRED)
find_package(ZLIB REQUIRED)
find_path(MUPARSER_INCLUDE_DIR muParser.h REQUIRED)
find_library(MUPARSER_LIBRARY muparser REQUIRED)

if(CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEAL_II_BUILD_TYPE MATCHES "Debug")
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()
if(NOT TARGET ${DEAL_II_TARGET_${flavour}})
  include(${DEAL_II_TARGET_CONFIG})
endif()

add_library(immersa_dependencies INTERFACE)
target_include_directories(immersa_dependencies SYSTEM INTERFACE
                           ${DEAL_II_INCLUDE_DIRS} ${MUPARSER_INCLUDE_DIR} ${XSIMD_INCLUDE_DIR})
target_compile_definitions(immersa_dependencies INTERFACE
                           ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
target_link_libraries(immersa_dependencies INTERFACE
                      ${DEAL_II_TARGET_${flavour}} MPI::MPI_CXX Boost::program_options Eigen3::Eigen
                      nlohmann_json::nlohmann_json ZLIB::ZLIB ${MUPARSER_LIBRARY} ${CMAKE_DL_LIBS})
