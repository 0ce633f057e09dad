!> A soil's curves, as cubics between knots that Python takes from the soil's own definition.
!>
!> With s the suction beyond air entry, the knots divide each doubling of x = 1 + s / unit evenly.
!> So the bits of x are the number of its interval and the place within it, and no logarithm is
!> needed.
module soil_curves
   use, intrinsic :: iso_fortran_env, only: int64
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: soil, look_up, potential_at

   !> The curves: moisture above the residual, conductivity, and Kirchhoff's potential, which is
   !> the integral of conductivity over pressure head. A fourth fills the processor's vector.
   integer, parameter, public :: moisture = 1, conductivity = 2, potential = 3, curves = 4

   integer, parameter :: knot_bits = 5, place_bits = 52 - knot_bits
   integer(int64), parameter :: bits_of_one = transfer(1.0_wp, 0_int64)
   integer(int64), parameter :: place_mask = shiftl(1_int64, place_bits) - 1

   type :: soil
      real(wp) :: entry !< the pressure head above which it is saturated
      real(wp) :: per_unit
      real(wp) :: last, driest !< x just short of the last knot, which starts no cubic; its head
      !> (curve, power from 0 to 3, interval), in the distance in x from the interval's start.
      real(wp), pointer, contiguous :: cubics(:, :, :) => null()
   end type soil

contains

   pure subroutine locate(material, head, interval, offset)
      type(soil), intent(in) :: material
      real(wp), intent(in) :: head
      integer, intent(out) :: interval
      real(wp), intent(out) :: offset
      real(wp) :: x
      integer(int64) :: bits

      x = 1.0_wp + ((material%entry - head)*material%per_unit)
      ! Written so that a NaN also lands within the table.
      if (.not. x < material%last) x = material%last
      bits = transfer(x, bits)
      interval = int(shiftr(bits - bits_of_one, place_bits)) + 1
      offset = x - transfer(iand(bits, not(place_mask)), x)
   end subroutine locate

   !> Every curve, and its slope against pressure head.
   pure subroutine look_up(material, head, value, slope)
      type(soil), intent(in) :: material
      real(wp), intent(in) :: head
      real(wp), intent(out) :: value(curves), slope(curves)
      real(wp) :: t
      integer :: k

      if (head >= material%entry) then
         value = material%cubics(:curves, 1, 1)
         value(potential) = value(potential) + (value(conductivity)*(head - material%entry))
         slope = 0.0_wp
         slope(potential) = value(conductivity)
      else
         call locate(material, head, k, t)
         call horner(material%cubics(:, :, k), t, -material%per_unit, value, slope)
      end if
   end subroutine look_up

   pure subroutine horner(c, t, scale, value, slope)
      real(wp), intent(in) :: c(curves, 0:3), t, scale
      real(wp), intent(out) :: value(curves), slope(curves)
      real(wp) :: inner, middle
      integer :: i

      !$omp simd private(inner, middle)
      do i = 1, curves
         inner = c(i, 2) + (t*c(i, 3))
         middle = c(i, 1) + (t*inner)
         value(i) = c(i, 0) + (t*middle)
         slope(i) = scale*(middle + (t*(inner + (t*c(i, 3)))))
      end do
   end subroutine horner

   !> Kirchhoff's potential alone, and its slope.
   pure subroutine potential_at(material, head, value, slope)
      type(soil), intent(in) :: material
      real(wp), intent(in) :: head
      real(wp), intent(out) :: value, slope
      real(wp) :: t, c(0:3)
      integer :: k

      if (head >= material%entry) then
         slope = material%cubics(conductivity, 1, 1)
         value = material%cubics(potential, 1, 1) + (slope*(head - material%entry))
      else
         call locate(material, head, k, t)
         c = material%cubics(potential, :4, k)
         value = c(0) + (t*(c(1) + (t*(c(2) + (t*c(3))))))
         slope = -material%per_unit*(c(1) + (t*((2*c(2)) + (3*t*c(3)))))
      end if
   end subroutine potential_at
end module soil_curves
