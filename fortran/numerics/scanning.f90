!> Finds cells, decimals and clock times in the bytes of a table.
!>
!> A span is the bytes text(first + 1:last), as in Python. Only plain cases are settled here:
!> anything else is marked, and left to the caller's general rules.
module scanning
   use, intrinsic :: iso_fortran_env, only: int8, int64
   use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: split_lines, decimal, find_clock

   integer, parameter :: plain_line = 0, blank_line = 1, odd_line = 2
   integer, parameter :: tab = 9, newline = 10, space = 32, quote = 34, comma = 44, point = 46
   integer, parameter :: colon = 58, zero = 48, plus = 43, minus = 45

contains

   !> The spans of some columns on each line. `slots` gives each column's place in them, or 0.
   pure subroutine split_lines(text, separator, slots, fewest, longest, starts, states, first, last)
      integer(int8), intent(in) :: text(:)
      integer, intent(in) :: separator, slots(:)
      integer, intent(in) :: fewest !< cells on a plain line
      integer, intent(in) :: longest !< bytes on a plain line
      integer, intent(out) :: starts(:), states(:), first(:, :), last(:, :)
      integer :: line, from, to

      first = 0
      last = 0
      from = 0
      do line = 1, size(starts)
         starts(line) = from
         to = next(text, from, size(text), newline)
         states(line) = odd_line
         if (to - from <= longest) then
            call split_line(text, from, to, separator, slots, fewest, states(line), &
                            first(line, :), last(line, :))
         end if
         from = to + 1
      end do
   end subroutine split_lines

   pure subroutine split_line(text, from, to, separator, slots, fewest, state, first, last)
      integer(int8), intent(in) :: text(:)
      integer, intent(in) :: from, to, separator, slots(:), fewest
      integer, intent(out) :: state
      integer, intent(inout) :: first(:), last(:)
      integer :: at, cells, low, high

      state = blank_line
      at = after_blanks(text, from, to, 0)
      if (at >= to) return
      state = odd_line
      if (any(text(at + 1) == iachar(["#", "%", "/", "`"])) .or. text(at + 1) < 0) return
      if (separator /= space) at = from
      cells = 0
      do while (at < to)
         call take_cell(text, at, to, separator, low, high)
         if (low < 0) return
         cells = cells + 1
         if (cells > size(slots)) then
            ! One value too many may be half of a number that the separator has cut.
            if (high > low .and. (separator == comma .or. separator == space)) return
         else if (slots(cells) > 0) then
            if (any(text(low + 1:high) < space)) return
            first(slots(cells)) = low
            last(slots(cells)) = high
         end if
      end do
      if (cells >= fewest) state = plain_line
   end subroutine split_line

   !> The cell at a place, which moves on to the next. `low` is negative if the cell is not plain.
   pure subroutine take_cell(text, at, to, separator, low, high)
      integer(int8), intent(in) :: text(:)
      integer, intent(inout) :: at
      integer, intent(in) :: to, separator
      integer, intent(out) :: low, high
      logical :: quoted

      low = after_blanks(text, at, to, separator)
      quoted = byte(text, low, to) == quote
      if (quoted) then
         high = next(text, low + 1, to, quote)
         low = after_blanks(text, low + 1, high, 0)
         at = high + 1
         if (high == to .or. (at < to .and. byte(text, at, to) /= separator)) low = -1
      else if (separator == space) then
         high = word_end(text, low, to)
         at = word_end(text, min(high + 1, to), to)
         if (is_meridian(text(high + 2:at))) high = at
         at = high
         if (any(text(low + 1:high) == quote .or. text(low + 1:high) < space)) low = -1
      else
         do at = low, to - 1
            if (text(at + 1) == separator .or. text(at + 1) == quote) exit
         end do
         high = at
         if (byte(text, at, to) == quote) low = -1
      end if
      if (low < 0) return
      do while (high > low)
         if (text(high) /= space .and. text(high) /= tab) exit
         high = high - 1
      end do
      at = at + 1
      if (separator == space) at = after_blanks(text, at, to, 0)
   end subroutine take_cell

   !> Whether a word is AM or PM, in either case and with or without points.
   pure logical function is_meridian(word)
      integer(int8), intent(in) :: word(:)
      integer :: second

      is_meridian = .false.
      if (size(word) < 2 .or. size(word) > 4) return
      second = merge(3, 2, word(2) == point)
      if (second > size(word)) return
      is_meridian = any(ior(int(word(1)), space) == iachar(["a", "p"])) &
                    .and. ior(int(word(second)), space) == iachar("m") &
                    .and. all(word(second + 1:) == point)
   end function is_meridian

   !> The byte after a place, or a line's end at `to` and beyond.
   pure integer function byte(text, at, to)
      integer(int8), intent(in) :: text(:)
      integer, intent(in) :: at, to

      byte = newline
      if (at < to) byte = text(at + 1)
   end function byte

   pure integer function next(text, from, to, wanted) result(at)
      integer(int8), intent(in) :: text(:)
      integer, intent(in) :: from, to, wanted

      do at = from, to - 1
         if (text(at + 1) == wanted) exit
      end do
   end function next

   pure integer function word_end(text, from, to) result(at)
      integer(int8), intent(in) :: text(:)
      integer, intent(in) :: from, to

      do at = from, to - 1
         if (text(at + 1) == space .or. text(at + 1) == tab) exit
      end do
   end function word_end

   pure integer function after_blanks(text, from, to, separator) result(at)
      integer(int8), intent(in) :: text(:)
      integer, intent(in) :: from, to, separator

      do at = from, to - 1
         if (text(at + 1) /= space .and. (text(at + 1) /= tab .or. separator == tab)) exit
      end do
   end function after_blanks

   pure integer function after_digits(text, from) result(at)
      integer(int8), intent(in) :: text(:)
      integer, intent(in) :: from

      do at = from, size(text) - 1
         if (text(at + 1) < zero .or. text(at + 1) > zero + 9) exit
      end do
   end function after_digits

   !> A decimal of up to 15 figures, correctly rounded; NaN for anything else.
   !>
   !> Its figures and its power of ten are both exact, so their quotient is rounded once.
   pure real(wp) function decimal(cell, mark)
      integer(int8), intent(in) :: cell(:)
      integer, intent(in) :: mark
      integer :: i, figures, places
      integer(int64) :: whole
      real(wp), parameter :: tens(0:15) = [(real(10_int64**i, wp), i=0, 15)]

      whole = 0
      figures = 0
      places = -1
      do i = 1, size(cell)
         if (cell(i) >= zero .and. cell(i) <= zero + 9 .and. figures < 15) then
            whole = 10*whole + (cell(i) - zero)
            figures = figures + 1
            if (places >= 0) places = places + 1
         else if (cell(i) == mark .and. places < 0) then
            places = 0
         else if (i > 1 .or. (cell(i) /= plus .and. cell(i) /= minus)) then
            figures = 0
            exit
         end if
      end do
      if (figures == 0) then
         decimal = ieee_value(1.0_wp, ieee_quiet_nan)
      else
         decimal = real(whole, wp)/tens(max(places, 0))
         if (cell(1) == minus) decimal = -decimal
      end if
   end function decimal

   !> The span of the time in a stamp, and its parts. The third is negative if there are two.
   !>
   !> A stamp with no colon has an empty span at its end. A part that is malformed is NaN.
   pure subroutine find_clock(cell, low, high, parts)
      integer(int8), intent(in) :: cell(:)
      integer, intent(out) :: low, high
      real(wp), intent(out) :: parts(3)
      integer :: at, part, figures, mark

      parts = [0.0_wp, 0.0_wp, -1.0_wp]
      at = next(cell, 0, size(cell), colon)
      low = at
      high = at
      if (at == size(cell)) return
      if (after_digits(cell, 0) == at .and. at <= 6) low = 0
      do while (low > max(at - 2, 0))
         if (after_digits(cell, low - 1) /= at) exit
         low = low - 1
      end do
      parts(1) = decimal(cell(low + 1:at), point)
      do part = 2, 3
         high = after_digits(cell, at + 1)
         figures = high - at - 1
         mark = merge(comma, point, byte(cell, high, size(cell)) == comma)
         if (byte(cell, high, size(cell)) == mark) then
            if (after_digits(cell, high + 1) > high + 1) high = after_digits(cell, high + 1)
         end if
         parts(part) = decimal(cell(at + 2:min(high, at + 16)), mark)
         at = high
         ! 9:5:3 is a time, but 9:5 may be a ratio or a slip.
         if (figures == 1 .and. (part == 3 .or. byte(cell, at, size(cell)) == colon)) figures = 2
         if (figures /= 2 .or. parts(part) >= 60) parts(part) = ieee_value(1.0_wp, ieee_quiet_nan)
         if (byte(cell, at, size(cell)) /= colon) exit
      end do
   end subroutine find_clock
end module scanning
