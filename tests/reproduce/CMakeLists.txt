if(TARGET svi-plot AND TARGET svi-solve)
  svi_add_script_test(reproduce)
endif()
