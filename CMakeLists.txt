# The same addon as binding.gyp, for `npm run build:cmake`.
cmake_minimum_required(VERSION 3.15)
project(core_unix CXX)

function(native_config name variable)
  execute_process(
    COMMAND node scripts/native-config.js ${name} ${ARGN}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    OUTPUT_VARIABLE lines
    OUTPUT_STRIP_TRAILING_WHITESPACE)
  string(REPLACE "\n" ";" items "${lines}")
  set(${variable} ${items} PARENT_SCOPE)
endfunction()

native_config(units UNITS ${CMAKE_CURRENT_BINARY_DIR}/units)
native_config(sources SOURCES) # An edit can move a source to another unit.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${SOURCES})
native_config(flags FLAGS)
native_config(link-flags LINK_FLAGS)
native_config(addon-api ADDON_API)
native_config(node-headers NODE_HEADERS) # cmake-js's own headers lack uv.h.

native_config(keeper-inputs KEEPER_INPUTS)
set(KEEPER ${CMAKE_CURRENT_BINARY_DIR}/keeper-program.cc)
add_custom_command(
  OUTPUT ${KEEPER}
  COMMAND ${CMAKE_COMMAND} -E env CXX=${CMAKE_CXX_COMPILER} node scripts/build-keeper.js ${KEEPER}
  DEPENDS ${KEEPER_INPUTS}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

add_library(core_unix MODULE ${UNITS} ${KEEPER})
set_target_properties(core_unix PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(core_unix PRIVATE native)
target_include_directories(core_unix SYSTEM PRIVATE ${ADDON_API} ${NODE_HEADERS})
target_compile_options(core_unix PRIVATE ${FLAGS})
target_link_options(core_unix PRIVATE ${LINK_FLAGS})

# For scripts/sanitize.sh and scripts/coverage.sh.
if(SANITIZE)
  set(INSTRUMENT -fsanitize=${SANITIZE} -g1)
elseif(COVERAGE)
  set(INSTRUMENT --coverage)
endif()
target_compile_options(core_unix PRIVATE ${INSTRUMENT})
target_link_options(core_unix PRIVATE ${INSTRUMENT})
target_precompile_headers(core_unix PRIVATE native/sys/addon/binding.h)
