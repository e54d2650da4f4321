# find_package(otx) defines the targets otx::otx, for the shared library, and otx::static.
get_filename_component(_otx_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET otx::otx)
  add_library(otx::otx SHARED IMPORTED)
  set_target_properties(otx::otx PROPERTIES
    IMPORTED_LOCATION "${_otx_prefix}/lib/libotx.so.1"
    IMPORTED_SONAME libotx.so.1
    INTERFACE_INCLUDE_DIRECTORIES "${_otx_prefix}/include")
  add_library(otx::static STATIC IMPORTED)
  set_target_properties(otx::static PROPERTIES
    IMPORTED_LOCATION "${_otx_prefix}/lib/libotx.a"
    INTERFACE_INCLUDE_DIRECTORIES "${_otx_prefix}/include"
    INTERFACE_LINK_LIBRARIES "pthread;dl;m")
endif()
unset(_otx_prefix)
