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
