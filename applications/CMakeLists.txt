add_executable(immersa_main immersa.cc)
add_executable(immersa-benchmark benchmark.cc yardstick.cc)
set_target_properties(immersa_main PROPERTIES OUTPUT_NAME immersa)

# `immersa report` finds this beside the program.
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/report ${PROJECT_BINARY_DIR}/report SYMBOLIC)

foreach(program immersa_main immersa-benchmark)
  target_link_libraries(${program} PRIVATE immersa immersa_dependencies)
  target_compile_options(${program} PRIVATE ${immersa_warnings})
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endforeach()

if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  file(RELATIVE_PATH builds ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/immersa)
  add_executable(immersa-launcher launcher.cc)
  target_compile_options(immersa-launcher PRIVATE ${immersa_warnings})
  target_compile_definitions(immersa-launcher PRIVATE IMMERSA_BUILDS_FROM_PROGRAM="${builds}")
  set_target_properties(immersa-launcher PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
