!> The saturation of a row of cells in a grid, their storage, and the flow through faces.
!>
!> The equations are those of Langevin and others, "Documentation for the MODFLOW 6 Groundwater
!> Flow Model". Each flow comes with its slopes, as `cell_networks` has them: `forth` for the head
!> on the near side and `back` for that on the far side.
module grid_faces
   use grid_network, only: cell_network
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: method, saturation, saturate_row, store_row, upstream_row, averaged_row, vertical_row
   public :: limit_drainage

   !> The bits of a cell's `flags`: whether its conductances, and its storage, follow its head;
   !> whether the cell under it can drain; whether it is pinched; and whether its barriers keep
   !> their height.
   integer, parameter, public :: convertible = 0, converts_storage = 1, over_convertible = 2
   integer, parameter, public :: pinched = 3, full_barriers = 4
   !> Each of the next three choices is its position among its names. With the first, the head has
   !> no effect.
   integer, parameter, public :: constant = 1
   !> The means of two cells' saturations, by which a full face's conductance is scaled. Dupuit's is
   !> that of the saturated thicknesses, in an aquifer with no top.
   character(len=*), parameter, public :: means = &
      "constant upstream dupuit harmonic arithmetic logarithmic "
   integer, parameter, public :: upstream = 2, dupuit = 3, harmonic = 4, arithmetic = 5
   !> Whose saturations scale a vertical conductance.
   character(len=*), parameter, public :: dewaterings = "none upper both "
   integer, parameter :: upper = 2, both = 3
   !> The elastic storage of a cell that is not full.
   character(len=*), parameter, public :: storage_rules = "constant when_full by_head by_pressure "
   integer, parameter :: when_full = 2, by_head = 3
   !> Under free drainage, the share of a conductance that is kept in slopes which are truly zero.
   real(wp), parameter :: drainage_slope = 1.0e-4_wp

   type :: method
      integer :: mean = constant, dewatering = constant, storage = constant
      logical :: perched = .false. !< MODFLOW's rule for flow into a cell that is not full
      logical :: free_drainage = .false. !< that of `limit_drainage`
      logical :: picard = .false. !< leave out the slopes of the conductances
      real(wp) :: per_time = 0.0_wp !< 1 / the length of the step; zero for a steady state
      real(wp) :: rounding = 0.0_wp !< the share of a cell over which each corner is rounded
      real(wp) :: residual_saturation = 0.0_wp !< what is left to a dry cell's faces
      real(wp) :: least_slope = 0.0_wp !< the same in the slopes alone, also of an idle boundary
   end type method

contains

   !> The saturation, and its slope, at a height above the bottom in units of the thickness.
   elemental subroutine saturation(height, rounding, share, slope)
      real(wp), value :: height, rounding
      real(wp), intent(out) :: share, slope
      real(wp) :: near, steep, bend

      steep = 1/(1 - rounding)
      near = max(min(height, 1 - height), 0.0_wp)
      bend = min(near, rounding)
      slope = merge(steep, steep*bend*(1/max(rounding, tiny(1.0_wp))), near > rounding)
      share = 0.5_wp*slope*bend + steep*(near - bend)
      share = merge(share, 1 - share, height < 0.5_wp)
   end subroutine saturation

   !> The saturation that scales the faces, and its rate of change with the head.
   pure subroutine saturate_row(n, how, flags, top, bottom, head, change, share, slope)
      integer, intent(in) :: n, flags(n)
      type(method), value :: how
      real(wp), intent(in) :: top(n), bottom(n), head(n), change(n)
      real(wp), intent(out) :: share(n), slope(n)
      real(wp) :: per_length, s, ds
      integer :: i

      do i = 1, n
         per_length = 1/max(top(i) - bottom(i), tiny(1.0_wp))
         call saturation(((head(i) - bottom(i)) + change(i))*per_length, how%rounding, s, ds)
         share(i) = merge(s + how%residual_saturation*(1 - s), 1.0_wp, &
                          iand(flags(i), 2**convertible) /= 0)
         slope(i) = merge(ds*per_length*(1 - how%residual_saturation), 0.0_wp, &
                          iand(flags(i), 2**convertible) /= 0)
      end do
   end subroutine saturate_row

   !> What storage gives in a step, and how that falls with the head. The volumes that are
   !> differenced are added to `terms`, since their rounding limits the balance.
   pure subroutine store_row(n, how, flags, top, bottom, elastic, drainable, head, change, &
                             released, sink, terms)
      integer, intent(in) :: n, flags(n)
      type(method), value :: how
      real(wp), intent(in) :: top(n), bottom(n), elastic(n), drainable(n), head(n), change(n)
      real(wp), intent(out) :: released(n), sink(n)
      real(wp), intent(inout) :: terms
      real(wp) :: b, per_length, height, old, new, old_slope, slope, gain, swell, stiff, lost
      real(wp) :: only_full, datum, newton, total
      logical :: converts
      integer :: i

      only_full = merge(1.0_wp, 0.0_wp, how%storage == when_full)
      datum = merge(1.0_wp, 0.0_wp, how%storage == by_head)
      newton = merge(0.0_wp, 1.0_wp, how%picard)
      total = 0.0_wp
      !$omp simd reduction(+:total) private(converts) &
      !$omp private(b, per_length, height, old, new, old_slope, slope, gain, swell, stiff, lost)
      do i = 1, n
         b = max(top(i) - bottom(i), tiny(1.0_wp))
         per_length = 1/b
         height = head(i) - bottom(i)
         call saturation(height*per_length, how%rounding, old, old_slope)
         call saturation((height + change(i))*per_length, how%rounding, new, slope)
         ! Away from the corners, the gain follows from the change with no loss of digits.
         lost = merge(0.0_wp, b*(old + new), min(old_slope, slope) >= 1 .or. min(old, new) >= 1)
         gain = merge(slope*change(i), b*(new - old), min(old_slope, slope) >= 1)
         swell = new*change(i) + gain*merge(head(i)*per_length, &
                                            height*per_length - 0.5_wp*(old + new), datum > 0)
         swell = merge(max(height - b + change(i), 0.0_wp) - max(height - b, 0.0_wp), swell, &
                       only_full > 0)
         swell = merge(change(i), swell, min(old, new) >= 1)
         stiff = merge(0.0_wp, new, only_full > 0 .and. new < 1)
         stiff = stiff + newton*datum*slope*(head(i) + change(i))*per_length
         converts = iand(flags(i), 2**converts_storage) /= 0
         released(i) = -how%per_time*merge(elastic(i)*swell + drainable(i)*gain, &
                                           elastic(i)*change(i), converts)
         sink(i) = how%per_time*merge(elastic(i)*stiff + drainable(i)*max(slope, how%least_slope), &
                                      elastic(i), converts)
         total = total + merge(lost*(elastic(i) + drainable(i)), 0.0_wp, converts)
      end do
      terms = terms + how%per_time*total
   end subroutine store_row

   !> Faces whose saturation is that of the cell with the higher head.
   pure subroutine upstream_row(n, floor, full, drop, near, near_slope, far, far_slope, flow, &
                                forth, back)
      integer, intent(in) :: n
      real(wp), intent(in) :: floor, full(n), drop(n), near(n), near_slope(n), far(n), far_slope(n)
      real(wp), intent(out) :: flow(n), forth(n), back(n)
      real(wp) :: share
      integer :: i

      do i = 1, n
         share = merge(near(i), far(i), drop(i) > 0)
         flow(i) = full(i)*share*drop(i)
         forth(i) = full(i)*(max(share, floor) + near_slope(i)*max(drop(i), 0.0_wp))
         back(i) = full(i)*(max(share, floor) - far_slope(i)*min(drop(i), 0.0_wp))
      end do
   end subroutine upstream_row

   !> Faces that use both cells. `weight` is the near cell's part in the mean. A barrier adds
   !> `barrier`, over the mean saturated thickness, to the resistance.
   pure subroutine averaged_row(n, how, full, weight, barrier, drop, near, near_slope, &
                                near_thickness, far, far_slope, far_thickness, flow, forth, back)
      integer, intent(in) :: n
      type(method), intent(in) :: how
      real(wp), intent(in) :: full(n), weight(n), barrier(n), drop(n)
      real(wp), intent(in) :: near(n), near_slope(n), near_thickness(n)
      real(wp), intent(in) :: far(n), far_slope(n), far_thickness(n)
      real(wp), intent(out) :: flow(n), forth(n), back(n)
      real(wp), parameter :: increment = 1.0e-7_wp
      real(wp) :: c, a, b, near_rate, far_rate
      integer :: i

      flow = 0.0_wp
      forth = 0.0_wp
      back = 0.0_wp
      do i = 1, n
         if (.not. full(i) > 0.0_wp) cycle
         a = max(near(i), 1.0e-30_wp)
         b = max(far(i), 1.0e-30_wp)
         c = conductance(a, b)
         flow(i) = c*drop(i)
         forth(i) = c
         back(i) = c
         if (how%picard) cycle
         ! A cell that takes less as it falls would make a slope negative, so that is cut short.
         near_rate = (conductance(a*(1 + increment), b) - c)/(a*increment)
         far_rate = (conductance(a, b*(1 + increment)) - c)/(b*increment)
         forth(i) = max(c + near_rate*near_slope(i)*drop(i), 0.05_wp*c)
         back(i) = max(c - far_rate*far_slope(i)*drop(i), 0.05_wp*c)
      end do
   contains
      pure real(wp) function conductance(s, t)
         real(wp), intent(in) :: s, t

         associate (w => weight(i), v => 1 - weight(i))
            select case (how%mean)
            case (harmonic)
               conductance = full(i)*s*t/(w*t + v*s)
            case (arithmetic)
               conductance = full(i)*(w*s + v*t)
            case default
               conductance = full(i)*log_mean(w*s, v*t)/log_mean(w, v)
            end select
         end associate
         if (barrier(i) > 0.0_wp) then
            conductance = 1/(1/conductance &
                             + 2*barrier(i)/(s*near_thickness(i) + t*far_thickness(i)))
         end if
      end function conductance
   end subroutine averaged_row

   elemental real(wp) function log_mean(a, b)
      real(wp), intent(in) :: a, b
      real(wp) :: spread

      spread = (a - b)/(a + b)
      if (abs(spread) > 1.0e-4_wp) then
         log_mean = (a - b)/log(max(a, tiny(a))/max(b, tiny(b)))
      else
         log_mean = 0.5_wp*(a + b)*(1 - spread**2/3)
      end if
   end function log_mean

   !> The faces under a row, where cells that are not full change them. `weight` is the upper
   !> cell's share of the resistance, and `gap` how far the lower head is below its cell's top.
   pure subroutine vertical_row(n, how, full, weight, drop, above, below, gap, flow, forth, back)
      integer, intent(in) :: n
      type(method), intent(in) :: how
      real(wp), intent(in) :: full(n), weight(n), drop(n), above(n), below(n), gap(n)
      real(wp), intent(out) :: flow(n), forth(n), back(n)

      forth = full
      if (how%dewatering == upper) forth = full/max(weight*above + (1 - weight), 1.0e-30_wp)
      ! Langevin and others (2017), equation 4-44: a cell that is not full adds no resistance.
      if (how%dewatering == both) then
         forth = full/max(weight*above + merge(0.0_wp, 1 - weight, below < 1), 1.0e-7_wp)
      end if
      flow = forth*(drop - merge(gap, 0.0_wp, how%perched .and. below < 1))
      back = forth*merge(how%least_slope, 1.0_wp, how%perched .and. below < 1)
   end subroutine vertical_row

   !> Free drainage has no suction. So no more leaves a cell than with atmospheric pressure at
   !> its bottom, or at the centre of the cell below. Neither limit is less than the flow under
   !> gravity alone, at a unit gradient, so recharge still passes through cells that stay dry.
   pure subroutine limit_drainage(g, how, first, head, change, flow, forth, back)
      type(cell_network), intent(in) :: g
      type(method), intent(in) :: how
      integer, intent(in) :: first !< of the cells whose faces below these are
      real(wp), intent(in) :: head(first:), change(first:)
      real(wp), intent(inout) :: flow(first:), forth(first:), back(first:)
      real(wp) :: full, height, half, half_below, limit, slope, second, gravity
      integer :: i

      do i = first, ubound(flow, 1)
         full = g%full(i, 3)
         half = 0.5_wp*(g%top(i) - g%bottom(i))
         half_below = 0.5_wp*(g%bottom(i) - g%bottom(i + g%strides(3)))
         ! Each limit is at least the conductance times half of a cell's thickness.
         if (flow(i) <= full*min(half, half_below)) cycle
         if (.not. (btest(g%flags(i), over_convertible) .and. full > 0.0_wp)) cycle
         height = (head(i) - g%bottom(i)) + change(i)
         limit = full/g%upper_share(i)*max(height, half)
         slope = merge(full/g%upper_share(i), 0.0_wp, height > half)
         if (btest(g%flags(i + g%strides(3)), convertible)) then
            gravity = half_below/max(1 - g%upper_share(i), epsilon(1.0_wp))
            second = full*max(height + half_below, gravity)
            if (second < limit) slope = merge(full, 0.0_wp, height + half_below > gravity)
            limit = min(limit, second)
         end if
         if (flow(i) <= limit) cycle
         back(i) = full*merge(how%least_slope, drainage_slope*limit/flow(i), slope > 0)
         forth(i) = max(slope, back(i))
         flow(i) = limit
      end do
   end subroutine limit_drainage
end module grid_faces
