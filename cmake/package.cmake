# The Debian package. On x86-64 it has a build for each instruction set, and a launcher that chooses.

set(instructions_of_ sse2)
set(instructions_of_x86-64-v3 avx2)
set(instructions_of_x86-64-v4 avx512)
set(instructions ${instructions_of_${IMMERSA_ARCH}})
set(builds ${CMAKE_INSTALL_LIBDIR}/immersa)

if(TARGET immersa-launcher AND instructions)
  install(TARGETS immersa immersa_main immersa-benchmark DESTINATION ${builds}/${instructions}
          COMPONENT build EXCLUDE_FROM_ALL)
  file(RELATIVE_PATH report /${builds}/${instructions} /share/immersa/report)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links)
  file(CREATE_LINK ${report} ${PROJECT_BINARY_DIR}/links/report SYMBOLIC)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/links/ DESTINATION ${builds}/${instructions}
          COMPONENT build EXCLUDE_FROM_ALL)
endif()
if(TARGET immersa-launcher)
  set(names immersa immersa-benchmark instructions)
  set(folders ${CMAKE_INSTALL_BINDIR} ${CMAKE_INSTALL_BINDIR} ${builds})
  foreach(name folder IN ZIP_LISTS names folders)
    install(PROGRAMS $<TARGET_FILE:immersa-launcher> DESTINATION ${folder} RENAME ${name}
            COMPONENT launcher EXCLUDE_FROM_ALL)
  endforeach()
endif()

set(IMMERSA_FASTER_BUILDS "" CACHE STRING "Folders of builds for other instruction sets, to be packaged too")
if(IMMERSA_FASTER_BUILDS)
  foreach(component common launcher build)
    list(APPEND CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} immersa ${component} /)
  endforeach()
  foreach(folder ${IMMERSA_FASTER_BUILDS})
    list(APPEND CPACK_INSTALL_CMAKE_PROJECTS ${folder} immersa build /)
  endforeach()
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Immersa developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "mpi-default-bin, python3, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, libdeal.ii-dev, gmsh, paraview")
# A package of code for this machine alone would crash on others.
if(NOT IMMERSA_ARCH STREQUAL "native")
  include(CPack)
endif()
