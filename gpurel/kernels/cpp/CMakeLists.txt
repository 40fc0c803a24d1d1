set(warnings -Wall -Wextra -Wshadow -Wconversion $<$<BOOL:${GPUREL_WERROR}>:-Werror>)
set(optimisation -O3)
if(GPUREL_SANITIZE)
  set(optimisation -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# model/extension.py compares this digest with that of its own source, so a stale build is never
# used. It has a file to itself, so that an edit recompiles only the files that include it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.h *.cpp)
list(FILTER sources INCLUDE REGEX "^[a-z0-9_/]+\\.(h|cpp)$")
list(FILTER sources EXCLUDE REGEX "^(cuda|teams)/")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source IN LISTS sources)
  file(SHA256 ${CMAKE_CURRENT_SOURCE_DIR}/${source} digest)
  list(APPEND digests ${digest})
endforeach()
list(SORT digests)
string(SHA256 digest "${digests}")
file(CONFIGURE OUTPUT digest.cpp CONTENT "const char* gpurel_source_digest = \"${digest}\";\n")

# A top-level module is found even when `import gpurel` finds a checkout's source.
nanobind_add_module(_gpurel_native NB_SUPPRESS_WARNINGS NOMINSIZE
  host/binding.cpp exact/binding.cpp contraction/binding.cpp networks/binding.cpp supply/binding.cpp
  ${CMAKE_CURRENT_BINARY_DIR}/digest.cpp)
# Fused multiplies would make exact answers differ between processors in their last digit.
target_compile_options(_gpurel_native PRIVATE ${optimisation} -ffp-contract=off ${warnings})
install(TARGETS _gpurel_native LIBRARY DESTINATION .)
install(FILES ${PROJECT_SOURCE_DIR}/_gpurel_native.pyi DESTINATION .)

function(add_vector_width name parts)
  add_library(${name} OBJECT host/entry.cpp)
  target_compile_definitions(${name} PRIVATE GPUREL_KERNELS=${name}_kernels GPUREL_PARTS=${parts})
  # Planes are read both as vectors and as integers.
  target_compile_options(${name} PRIVATE ${optimisation} -fno-strict-aliasing ${warnings} ${ARGN})
  target_link_libraries(_gpurel_native PRIVATE ${name})
endfunction()

add_vector_width(portable 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  add_vector_width(avx2 8 -mavx2 -mbmi -mbmi2)
  add_vector_width(avx512 16 -mavx512f -mbmi -mbmi2)
  target_compile_definitions(_gpurel_native PRIVATE GPUREL_X86)
endif()
