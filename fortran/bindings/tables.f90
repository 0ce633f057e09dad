!> The cells of a table in text, as spans of its bytes: text(first + 1:last).
module tables
   implicit none(type, external)
   private
   public :: split, decimals, clocks, changes, holding

contains

   subroutine split(text, separator, slots, fewest, longest, lines, wanted, starts, states, &
                    first, last)
      use scanning, only: split_lines
      use, intrinsic :: iso_c_binding, only: c_signed_char
      !f2py threadsafe
      integer(c_signed_char), intent(in) :: text(:)
      integer, intent(in) :: separator, slots(:), fewest, longest, lines, wanted
      integer, intent(out) :: starts(lines), states(lines)
      integer, intent(out) :: first(lines, wanted), last(lines, wanted)

      call split_lines(text, separator, slots, fewest, longest, starts, states, first, last)
   end subroutine split

   subroutine decimals(text, first, last, mark, values)
      use, intrinsic :: iso_c_binding, only: c_double, c_signed_char
      use scanning, only: decimal
      !f2py threadsafe
      integer(c_signed_char), intent(in) :: text(:)
      integer, intent(in) :: first(:), last(:), mark
      real(c_double), intent(out) :: values(size(first))
      integer :: i

      do i = 1, size(first)
         values(i) = decimal(text(first(i) + 1:last(i)), mark)
      end do
   end subroutine decimals

   subroutine clocks(text, first, last, low, high, parts)
      use, intrinsic :: iso_c_binding, only: c_double, c_signed_char
      use scanning, only: find_clock
      !f2py threadsafe
      integer(c_signed_char), intent(in) :: text(:)
      integer, intent(in) :: first(:), last(:)
      integer, intent(out) :: low(size(first)), high(size(first))
      real(c_double), intent(out) :: parts(3, size(first))
      integer :: i

      do i = 1, size(first)
         call find_clock(text(first(i) + 1:last(i)), low(i), high(i), parts(:, i))
      end do
      low = low + first
      high = high + first
   end subroutine clocks

   !> Whether each cell differs from the one before it.
   subroutine changes(text, first, last, changed)
      use, intrinsic :: iso_c_binding, only: c_signed_char
      !f2py threadsafe
      integer(c_signed_char), intent(in) :: text(:)
      integer, intent(in) :: first(:), last(:)
      integer(c_signed_char), intent(out) :: changed(size(first))
      integer :: i

      changed = 1
      do i = 2, size(first)
         if (last(i) - first(i) /= last(i - 1) - first(i - 1)) cycle
         if (all(text(first(i) + 1:last(i)) == text(first(i - 1) + 1:last(i - 1)))) changed(i) = 0
      end do
   end subroutine changes

   !> Whether each cell holds a byte.
   subroutine holding(text, first, last, wanted, found)
      use, intrinsic :: iso_c_binding, only: c_signed_char
      !f2py threadsafe
      integer(c_signed_char), intent(in) :: text(:)
      integer, intent(in) :: first(:), last(:)
      ! f2py defines this kind in its C only if some scalar has it.
      integer(c_signed_char), intent(in) :: wanted
      integer(c_signed_char), intent(out) :: found(size(first))
      integer :: i

      found = 0
      do i = 1, size(first)
         if (any(text(first(i) + 1:last(i)) == wanted)) found(i) = 1
      end do
   end subroutine holding
end module tables
