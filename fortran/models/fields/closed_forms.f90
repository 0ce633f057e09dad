!> Line sources in confined and leaky aquifers, by Theis's and Hantush's well functions.
!>
!> For few distances these cost less than an inversion, and they vectorise over members.
module closed_forms
   use exponential_integral, only: e1_array
   use kinds, only: pi, wp
   use leaky_aquifer, only: leaky_type
   use leaky_integral, only: hantush_array
   use line_sources, only: at_radius, at_weight, at_x, at_y, field_type, measure
   implicit none(type, external)
   private
   public :: step_response, add_leaky, add_members, suits_hantush, depleted_share

   !> The most values that one call of `step_response` or members that one of `add_members` takes.
   integer, parameter, public :: lanes = 256

contains

   !> The drawdown for a unit rate, at pairs of a squared distance and the time since the start.
   pure subroutine step_response(transmissivity, storativity, leakance, squares, lags, drawdown)
      real(wp), intent(in) :: transmissivity, storativity
      real(wp), intent(in) :: leakance !< one over the resistance; zero if confined
      real(wp), contiguous, intent(in) :: squares(:), lags(:)
      real(wp), contiguous, intent(out) :: drawdown(:)
      real(wp) :: u(lanes), r_over_b(lanes)
      integer :: n

      n = size(lags)
      u(:n) = merge(squares*(0.25_wp*storativity/transmissivity/lags), huge(u), lags > 0.0_wp)
      if (leakance > 0.0_wp) then
         r_over_b(:n) = sqrt(squares*(leakance/transmissivity))
         call hantush_array(u(:n), r_over_b(:n), drawdown)
      else
         call e1_array(u(:n), drawdown)
      end if
      drawdown = drawdown*(0.25_wp/(pi*transmissivity))
   end subroutine step_response

   !> The share of a step of pumping that one straight river or stream gives, after some time:
   !> Glover and Balmer (1954); with leakage, Hantush (1955); through a bed, Hunt (1999).
   elemental real(wp) function depleted_share(distance, reach, over_b, bed) result(share)
      real(wp), intent(in) :: distance
      real(wp), intent(in) :: reach !< sqrt(T t / S)
      real(wp), intent(in) :: over_b !< one over the leakage factor; zero beside a bed
      real(wp), intent(in) :: bed !< 2 T / conductance; zero for a river
      real(wp) :: z, leaked

      share = 0.0_wp
      if (distance >= 52*reach) return
      z = 0.5_wp*distance/reach
      if (over_b > 0.0_wp) then
         leaked = reach*over_b
         share = 0.5_wp*(exp(-distance*over_b)*erfc(z - leaked) &
                         + exp(-z**2 - leaked**2)*erfc_scaled(z + leaked))
      else if (bed > 0.0_wp) then
         share = exp(-z**2)*(erfc_scaled(z) - erfc_scaled(z + reach/bed))
      else
         share = erfc(z)
      end if
   end function depleted_share

   !> Whether Hantush's function is the quicker. With later switches it would also lose digits.
   pure logical function suits_hantush(field, points, times)
      type(field_type), intent(in) :: field
      integer, intent(in) :: points, times
      integer :: group

      suits_hantush = real(size(field%sources), wp)*points <= max(100.0_wp, 5000.0_wp/times)
      do group = 1, size(field%schedules)
         if (size(field%schedules(group)%times) > 1) suits_hantush = .false.
      end do
   end function suits_hantush

   !> Add a field of constant rates to drawdown(point, slots(time)).
   pure subroutine add_leaky(aquifer, field, x, y, times, slots, drawdown)
      type(leaky_type), intent(in) :: aquifer
      type(field_type), intent(in) :: field
      real(wp), contiguous, intent(in) :: x(:), y(:)
      real(wp), intent(in) :: times(:)
      integer, intent(in) :: slots(:)
      real(wp), intent(inout) :: drawdown(:, :)
      real(wp) :: each(size(x)), squares(lanes), lags(lanes), unit(lanes)
      integer :: point(lanes), slot(lanes), group, s, i, j, k, n

      do group = 1, size(field%schedules)
         do s = field%starts(group), field%starts(group + 1) - 1
            call measure(field%sources(s), x, y, each)
            n = 0
            do i = 1, size(times)
               do j = 1, size(x)
                  n = n + 1
                  point(n) = j
                  slot(n) = slots(i)
                  squares(n) = each(j)
                  lags(n) = times(i) - field%schedules(group)%times(1)
                  if (n < lanes .and. (i < size(times) .or. j < size(x))) cycle
                  call step_response(aquifer%transmissivity, aquifer%storativity, &
                                     1.0_wp/aquifer%resistance, squares(:n), lags(:n), unit(:n))
                  unit(:n) = unit(:n)*(field%sources(s)%weight*field%schedules(group)%changes(1))
                  do k = 1, n
                     drawdown(point(k), slot(k)) = drawdown(point(k), slot(k)) + unit(k)
                  end do
                  n = 0
               end do
            end do
         end do
      end do
   end subroutine add_leaky

   !> Add a field to drawdown(point, slots(time), member), for some members at once.
   pure subroutine add_members(transmissivity, storativity, field, x, y, times, slots, drawdown, &
                               resistance, moved)
      real(wp), contiguous, intent(in) :: transmissivity(:), storativity(:), x(:), y(:)
      type(field_type), intent(in) :: field
      real(wp), intent(in) :: times(:)
      integer, intent(in) :: slots(:)
      real(wp), intent(inout) :: drawdown(:, :, :)
      real(wp), contiguous, intent(in), optional :: resistance(:) !< if they are leaky
      real(wp), contiguous, intent(in), optional :: moved(:, :, :) !< as in `add_fields`
      real(wp), dimension(size(storativity)) :: slowness, over_b, unit, u, r_over_b, w, total
      real(wp), dimension(size(storativity)) :: squares, weights
      real(wp) :: square(1), lag
      integer :: point, i, group, s, k

      unit = 0.25_wp/transmissivity
      slowness = unit*storativity
      if (present(resistance)) over_b = 1.0_wp/sqrt(transmissivity*resistance)
      do i = 1, size(times)
         do point = 1, size(x)
            total = 0.0_wp
            do group = 1, size(field%schedules)
               do s = field%starts(group), field%starts(group + 1) - 1
                  if (present(moved)) then
                     squares = max((x(point) - moved(:, at_x, s))**2 &
                                   + (y(point) - moved(:, at_y, s))**2, &
                                   moved(:, at_radius, s)**2, 1.0e-300_wp)
                     weights = moved(:, at_weight, s)
                  else
                     call measure(field%sources(s), x(point:), y(point:), square)
                     squares = square(1)
                     weights = field%sources(s)%weight
                  end if
                  do k = 1, size(field%schedules(group)%times)
                     lag = times(i) - field%schedules(group)%times(k)
                     if (lag <= 0.0_wp) exit
                     u = slowness*(squares*(1.0_wp/max(lag, tiny(lag))))
                     if (present(resistance)) then
                        r_over_b = over_b*sqrt(squares)
                        call hantush_array(u, r_over_b, w)
                     else
                        call e1_array(u, w)
                     end if
                     total = total + field%schedules(group)%changes(k)*weights*w
                  end do
               end do
            end do
            drawdown(point, slots(i), :) = drawdown(point, slots(i), :) + total*unit*(1.0_wp/pi)
         end do
      end do
   end subroutine add_members
end module closed_forms
