# `cmake --install`, and the CMake package for plugins.

include(CMakePackageConfigHelpers)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME common)

# What a user's law or kernel includes, with all that those headers include. These are promised to
# stay compatible; no other header is installed.
set(public_headers base/geometry.h base/plugin_mark.h base/registry.h base/simd.h coupling/kernel.h
                   input/expression.h input/section.h material/law.h material/register_law.h
                   material/tensor.h)
foreach(header ${public_headers})
  get_filename_component(module ${header} DIRECTORY)
  install(FILES include/immersa/${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/immersa/${module})
endforeach()

file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(immersa_main immersa-benchmark PROPERTIES INSTALL_RPATH "$ORIGIN;$ORIGIN/${library_from_program}")
set_target_properties(immersa immersa_main immersa-benchmark PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS immersa EXPORT immersa INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS immersa_main immersa-benchmark COMPONENT programs)
install(DIRECTORY applications/report prm examples DESTINATION share/immersa
        PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
install(FILES README.md CHANGELOG.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY doc DESTINATION ${CMAKE_INSTALL_DOCDIR})

file(RELATIVE_PATH builds_from_package ${CMAKE_INSTALL_FULL_LIBDIR}/cmake/immersa
     ${CMAKE_INSTALL_FULL_LIBDIR}/immersa)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/immersa)
configure_file(cmake/immersa-config.cmake.in immersa-config.cmake @ONLY)
write_basic_package_version_file(immersa-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT immersa NAMESPACE immersa:: FILE immersa-targets.cmake DESTINATION ${package_dir})
install(FILES ${PROJECT_BINARY_DIR}/immersa-config.cmake
              ${PROJECT_BINARY_DIR}/immersa-config-version.cmake DESTINATION ${package_dir})
