if(TARGET svi-plot AND TARGET svi-solve AND TARGET svi-portfolio)
  svi_add_script_test(plot)
endif()
