# Cuts an esophagus down to a quarter between two mirrors. Include it after the whole tube.
subsection Fluid
  subsection Mesh
    set Corners = 0, 0, -1.6; 0.7, 0.7, 18.5
    set Cells   = N / 2, N / 2, Nz
  end
  subsection Boundary open
    set Sides = right, top, front
  end
  subsection Boundary mirrors
    set Sides = left, bottom
    set Type  = slip
  end
  subsection Tracers bolus
    set Corners = 0.01, 0.01, bolus_center - bolus_width; 0.05, 0.05, bolus_center + bolus_width
    set Counts  = 2, 2, 12
  end
end

subsection Solid wall
  subsection Mesh
    set Angle = 90
    set Cells = inner, inner, outer, outer, outer, around / 4, along
  end
end
