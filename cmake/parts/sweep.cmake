eco_embed(eco_lane_step_source src/survey/batch/step.h)
