!> Numbers that cross from Python in one array, in the order of names that the core states.
module named_values
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: position, named_list

contains

   !> Which of some names, each followed by one space, this is.
   pure integer function position(names, name)
      character(len=*), intent(in) :: names, name
      integer :: first, last

      position = 1
      first = 1
      do last = 1, len(names)
         if (iachar(names(last:last)) /= iachar(" ")) cycle
         if (last - first == len(name)) then
            if (names(first:last - 1) == name) return
         end if
         position = position + 1
         first = last + 1
      end do
   end function position

   !> One of some lists that stand end to end, after the offset of each and of the end.
   pure function named_list(names, numbers, name) result(list)
      character(len=*), intent(in) :: names, name
      real(wp), intent(in) :: numbers(0:)
      real(wp), allocatable :: list(:)

      associate (k => position(names, name))
         list = numbers(nint(numbers(k - 1)):nint(numbers(k)) - 1)
      end associate
   end function named_list
end module named_values
